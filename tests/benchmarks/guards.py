"""As a program: every guard against every fault, planted in real recordings, and against the sound recordings."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from scipy import signal

from benchmarks.measuring import show
from cortigraph.cleaning.clean import examine
from cortigraph.cleaning.filters import undo_turns
from cortigraph.cleaning.removal import remove_and_interpolate
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.measures import MEASURES
from cortigraph.head import template_lead_field
from cortigraph.reading import good_stretches, read_recording
from cortigraph.reading.spans import events_of
from cortigraph.settings import CleaningSettings, QualitySettings, to_plain
from cortigraph.sources import reconstruct
from cortigraph.store.quality import faults_of_signals
from cortigraph.study import read_study

SETS = ("eegmmidb", "eegmat", "mumtaz", "dementia")
GUARDS = ("sign", "gain", "delay", "filter", "turns", "names", "clipped", "density")
# Faults that leave source wPLI above this correlation, in both alpha and beta, are not counted.
HARMFUL = 0.8
_WORDS = {"It is clipped": "clipped", "Its channels look like a surface": "density"}
# These are true of the sound recordings.
_KNOWN = ("Left out: ", "A steady interference", "Each channel was sampled about", "Bridged")


def delayed(data, sfreq, seconds):
    padded = np.pad(data, ((0, 0), (200, 200)), mode="reflect")
    turn = np.exp(-2j * np.pi * np.outer(seconds, np.fft.rfftfreq(padded.shape[1], 1 / sfreq)))
    return np.fft.irfft(np.fft.rfft(padded) * turn, padded.shape[1])[:, 200:-200]


def filtered(data, sfreq, rows, low, high):
    data = data.copy()
    data[rows] = signal.lfilter(*signal.butter(2, high, fs=sfreq), data[rows])
    data[rows] = signal.lfilter(*signal.butter(1, low, "high", fs=sfreq), data[rows])
    return data


def faults(raw, rng):
    """Each is its name, the guard that should answer, and the data. `raw` is in the order of its file."""
    data, sfreq, count = raw.get_data(), raw.info["sfreq"], len(raw.ch_names)
    places, one = np.arange(count), np.arange(count) == rng.integers(count)
    size, left = 4 if count < 32 else 8, np.array([channel["loc"][0] < -0.01 for channel in raw.info["chs"]])
    first, second = rng.choice(count // size, 2, replace=False)
    bundle, scattered = places // size == first, rng.permutation(count) < 6
    for rows in (one, bundle, places >= count // 2):
        yield "Inverted", "sign", data * np.where(rows, -1, 1)[:, None]
        for gain in (0.2, 0.5, 2, 10):
            yield (
                f"{'Half or twice' if 0.5 <= gain <= 2 else 'A fifth or ten times'} the gain",
                "gain",
                data * np.where(rows, gain, 1)[:, None],
            )
    late = {"One channel": one, "The second half": places >= count // 2, "The left side": left}
    for name, rows in (late | {"Every other channel": places % 2}).items():
        for milliseconds in (0.5, 1, 3, 12):
            yield f"{name} late", "delay", delayed(data, sfreq, rows * milliseconds / 1000)
    for low, high in ((0.5, 0.45 * sfreq), (1.6, 35), (5, 15)):
        yield "Six channels with other filters", "filter", filtered(data, sfreq, scattered, low, high)
    for milliseconds in (1, 2, 6):
        yield "Sampled sequentially", "turns", delayed(data, sfreq, -places / count * milliseconds / 1000)
    swapped = np.where(bundle, places + (second - first) * size, places)
    yield (
        "Two bundles swapped",
        "names",
        data[np.where(places // size == second, places + (first - second) * size, swapped)],
    )
    yield "Names shifted by one", "names", np.roll(data, 1, axis=0)
    for share in (5, 20):
        limit = np.percentile(np.abs(data), 100 - share)
        yield "Clipped", "clipped", data.clip(-limit, limit)
    density = mne.preprocessing.compute_current_source_density(raw, verbose="error").get_data()
    yield "Surface Laplacian", "density", density * data.std() / density.std()


def verdicts(source, settings=None):
    """The guards that answer, any further warnings and reasons to exclude, and what was examined."""
    reading = read_recording(source)
    found = examine(replace(reading), events_of(reading.raw), settings or CleaningSettings(), [])
    guards = {*found.responses.mended, *found.responses.replaced, *(["turns"] if found.responses.delay_us else [])}
    excluded = list(faults_of_signals(found.facts, to_plain(QualitySettings())))
    guards |= {"names" for text in excluded if "do not fit" in text}
    warnings = [text for text in reading.warnings + found.warnings if not text.startswith(_KNOWN)]
    guards |= {guard for text in warnings for start, guard in _WORDS.items() if text.startswith(start)}
    return guards, warnings, excluded, found


def first_minute(recording):
    """In the order of its file, and with eegmmidb's sampling delay undone."""
    reading = read_recording(replace(recording, stop=60))
    used = sorted((one.index, one.name) for one in reading.channels if not one.unused and one.index is not None)
    raw = reading.raw.reorder_channels([name for _, name in used])
    data, sfreq = raw.get_data(None, *max(good_stretches(raw), key=np.ptp)), raw.info["sfreq"]
    if len(data) == 64:
        undo_turns(data, 96e-6 * sfreq, np.arange(64), [(0, data.shape[1])])
    raw = mne.io.RawArray(data, raw.info, verbose="error")
    return raw.resample(250, verbose="error") if sfreq > 260 else raw


def wpli(data, sfreq, inverse):
    signals = Signals(data - data.mean(axis=0), sfreq, None, 2, 30)
    sums = (InBand(signals, band, inverse).sums([MEASURES["wpli"]]) for band in ((8, 13), (13, 30)))
    return np.array([MEASURES["wpli"].matrix(own)[np.triu_indices(100, 1)] for own in sums])


def agreement(one, other):
    return min(np.corrcoef(both)[0, 1] for both in zip(one, other, strict=True))


def planted(recording, cache, rng):
    """For each harmful fault: its name, the guard that should answer, those that do, and the agreement afterwards."""
    raw = first_minute(recording)
    sfreq, inverse = raw.info["sfreq"], reconstruct(raw, template_lead_field(raw.info, cache)).inverse

    def examined(data):
        guards, _, _, found = verdicts(
            mne.io.RawArray(data, mne.create_info(raw.ch_names, sfreq, "eeg"), verbose="error")
        )
        rows = [found.channels.names.index(name) for name in raw.ch_names]
        remove_and_interpolate(found.prepared, found.channels, None)
        return guards, found.prepared.data[rows]

    (usual, twin), before = examined(raw.get_data()), wpli(raw.get_data(), sfreq, inverse)
    after = wpli(twin, sfreq, inverse)
    for name, guard, data in faults(raw, rng):
        if agreement(wpli(data, sfreq, inverse), before) < HARMFUL:
            guards, mended = examined(data)
            yield name, guard, guards - (usual - {guard}), agreement(wpli(mended, sfreq, inverse), after)


def fault_rows(recordings, cache):
    by_fault = {}
    for seed, recording in enumerate(recordings):
        for name, *outcome in planted(recording, cache, np.random.default_rng(seed)):
            by_fault.setdefault(name, []).append(outcome)
    for name, outcomes in sorted(by_fault.items(), key=lambda item: GUARDS.index(item[1][0][0])):
        shares = (np.mean([guard in guards for _, guards, _ in outcomes]) for guard in GUARDS)
        found = np.mean([guard in guards for guard, guards, _ in outcomes])
        figures = (found, *shares, np.median([r for *_, r in outcomes]))
        yield name, len(outcomes), *(f"{figure:.2f}" for figure in figures)


def sound(data, skip):
    """For each recording with a verdict: its name, the guards that answer, the warnings and the reasons to exclude."""
    for name in SETS:
        for recording in read_study(data / name / "recordings.tsv").recordings:
            guards, warnings, excluded, _ = verdicts(recording, CleaningSettings(skip=skip))
            if guards - {"turns"} or warnings or excluded or ("turns" in guards) != (name == "eegmmidb"):
                yield f"{name} {recording.name}", guards, warnings, excluded


def chosen(data, channels):
    """Sound ones: ten of 64 channels, or thirteen of 19."""
    steps = {"eegmmidb": 4} if channels == 64 else {"eegmat": 5, "mumtaz": 5, "dementia": 13}
    some = (read_study(data / name / "recordings.tsv").recordings[1::step] for name, step in steps.items())
    return [recording for recordings in some for recording in recordings if recording.subject != "H08"]


if __name__ == "__main__" and "CORTIGRAPH_TEST_DATA" in os.environ:
    folder = Path(os.environ["CORTIGRAPH_TEST_DATA"])
    for part in sys.argv[1:] or ("sound", "19", "64"):
        if part == "sound":
            rows = [(name, *(" ".join(sorted(some)) for some in rest)) for name, *rest in sound(folder, False)]
            show(
                "Verdicts on the published recordings", ("Recording", "Checks", "Warnings", "Exclusion"), rows, "sound"
            )
            continue
        with TemporaryDirectory() as cache:
            rows = list(fault_rows(chosen(folder, int(part)), Path(cache)))
        show(f"Faults in {part} channels", ("Fault", "Cases", "Found", *GUARDS, "r afterwards"), rows, f"guards_{part}")
