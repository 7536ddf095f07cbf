"""Artefacts planted in the real recordings, through cortigraph and through the stock libraries.

python -m benchmarks.cleaning [channels | signals] [Ours | Stock], with tests/ on the path and CORTIGRAPH_TEST_DATA set.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from benchmarks.measuring import show
from cortigraph.cleaning import clean
from cortigraph.cleaning.clean import examine
from cortigraph.connectivity import connectivity
from cortigraph.head import template_lead_field
from cortigraph.reading import good_stretches, read_recording
from cortigraph.settings import CleaningSettings, default_bands
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty, mains
from cortigraph.simulation.brain import lagged_rhythms, pink_noise
from cortigraph.sources import reconstruct
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.study import read_study
from support import stock
from support.recordings import positions

# The defaults were developed on these subjects.
DEVELOPED = {"S001", "S003", "S005", "S008", "S010", "S012", "S015", "S017", "S020", "S022"}
DEVELOPED |= {"00", "02", "04", "06", "08", "H01", "H05", "H08", "MDD01"}


class Ours:
    draws = 3

    @staticmethod
    def bads(reading):
        channels = examine(replace(reading), [], CleaningSettings(), []).channels
        return {channels.names[at] for at in channels.reasons}

    @staticmethod
    def cleaned(reading, seed=0):
        return clean(reading, CleaningSettings(seed=seed)).raw


class Stock:
    draws = 1

    @staticmethod
    def bads(reading):
        raw = reading.raw.copy().filter(0.5, None)
        raw = stock.remove_mains(raw) if raw.info["line_freq"] else raw
        return set(stock.pyprep_bads(raw.resample(250) if raw.info["sfreq"] > 260 else raw).get_bads())

    @staticmethod
    def cleaned(reading):
        return stock.clean(reading.raw)[0]


def readings(folder, name="eegmmidb"):
    """Each subject and recording, without the padding at its end, which the stock libraries would take for signal."""
    for recording in read_study(folder / name / "recordings.tsv").recordings:
        if recording.subject != "H08":
            reading = read_recording(replace(recording, line_freq=60) if name == "eegmmidb" else recording)
            start, stop = max(good_stretches(reading.raw), key=np.ptp)
            yield recording.subject, changed(reading, reading.raw.get_data(None, start, stop))


def changed(reading, data):
    return replace(reading, raw=mne.io.RawArray(data, reading.raw.info))


def channel_figures(chain, reading, rng):
    """The channels flagged as it is and with blinks; and whether each kind of fault is found, all five at once in the
    first minute, without and with a common noise of twice the EEG's size."""
    data, names, sfreq = reading.raw.get_data(), reading.raw.ch_names, reading.raw.info["sfreq"]
    blinks = np.outer(blink_map(positions(reading.raw.info)), blink_course(data.shape[1], sfreq, rng))
    flagged = chain.bads(reading)
    found = [len(flagged), len(chain.bads(changed(reading, data + blinks)))]
    for common in (0, 2):
        own = data[:, : round(61 * sfreq)].copy()
        noise = common * np.median(own.std(axis=1)) * pink_noise((1, own.shape[1]), sfreq, rng)
        planted = rng.choice([at for at, name in enumerate(names) if name not in flagged], len(FAULTS), replace=False)
        for index, fault in zip(planted, FAULTS, strict=True):
            own[index] = faulty(own[index], fault, sfreq, rng)
        bads = chain.bads(changed(reading, own + noise))
        found += [names[index] in bads for index in planted]
    return found


def signal_figures(chain, reading, rng, lead_field=None):
    """The share of the blinks' power that goes, that of an occipital rhythm that stays, and the mains' loss in dB.
    With a `lead_field`, also each band's correlation of source wPLI with another seed, and after rounding to 16 bits.

    What is left of a planted signal is the part of the cleaning's change that follows its course.
    """
    data, points, count = reading.raw.get_data(), positions(reading.raw.info), reading.raw.n_times
    occipital = np.exp(-((points - points[reading.raw.ch_names.index("Oz")]) ** 2).sum(axis=1) / 0.004)
    maps = np.array([blink_map(points), occipital])
    courses = np.array([blink_course(count, 160, rng), 15e-6 * lagged_rhythms([0], count, 160, rng, (9, 11))[0]])
    hum = mains(data.shape, 160, 60, rng)
    plain, cleaned = chain.cleaned(reading), chain.cleaned(changed(reading, data + maps.T @ courses + hum))
    passed = np.column_stack([mne.filter.filter_data(courses[0], 160, 0.5, None), courses[1]])
    left = np.linalg.lstsq(passed, (cleaned.get_data() - plain.get_data()).T)[0]
    maps -= maps.mean(axis=1, keepdims=True)
    before, after = (
        band_power(*power_spectrum(one - one.mean(axis=0), 160, [(0, count)]), (59, 61)).sum()
        for one in (data + hum, cleaned.get_data())
    )
    found = [
        1 - (left[0] @ left[0]) / (maps[0] @ maps[0]),
        (left[1] @ maps[1] / (maps[1] @ maps[1])) ** 2,
        10 * np.log10(before / after),
    ]
    if lead_field:
        step, expected = np.ptp(data) / 2**16, _source_wpli(plain, lead_field)
        for other in (chain.cleaned(reading, 1), chain.cleaned(changed(reading, np.round(data / step) * step))):
            found += [np.corrcoef(pair)[0, 1] for pair in zip(_source_wpli(other, lead_field), expected, strict=True)]
    return found


def _source_wpli(raw, lead_field):
    sources, stretches = reconstruct(raw, lead_field), good_stretches(raw)
    return [
        connectivity(sources.in_band(band), 160, band, ["wpli"], stretches=stretches)["wpli"][np.triu_indices(100, 1)]
        for band in default_bands().values()
    ]


def figures(measure, chain, recordings, *more):
    return np.array(
        [measure(chain, one, np.random.default_rng(seed), *more) for seed, (_, one) in enumerate(recordings)], float
    )


def channels(chain, folder):
    rows = []
    for name in ("eegmmidb", "eegmat", "mumtaz"):
        recordings = list(readings(folder, name))
        found = figures(channel_figures, chain, recordings * chain.draws)
        for part, own in _parts(found.reshape(chain.draws, len(recordings), -1).mean(axis=0), recordings):
            rows.append((name, part, len(own), np.median(own[:, 0]), *own.mean(axis=0)))
    faults = (f"{fault}{noise}" for noise in ("", " + noise") for fault in FAULTS)
    show(
        f"{chain.__name__}: channels",
        ("Set", "Part", "Recordings", "Median flagged", "Mean", "With blinks", *faults),
        rows,
        f"channels_{chain.__name__.lower()}",
    )


def signals(chain, folder):
    recordings = list(readings(folder))
    with TemporaryDirectory() as cache:
        head = chain is Ours and template_lead_field(recordings[0][1].raw.info, cache)
    found = figures(signal_figures, chain, recordings, head)
    bars = {"Blink power removed": 0.9, "Rhythm's power kept": 0.9, "Line noise removed, dB": 20}
    bars |= {f"{band} wPLI, {change}": 0.95 for change in ("another seed", "rounded") for band in default_bands()}
    rows = [
        (text, part, f"{np.median(values):.4f}", f"{values.min():.4f}", f"{(values >= bar).sum()} of {len(values)}")
        for (text, bar), column in zip(bars.items(), found.T, strict=False)
        for part, values in _parts(column, recordings)
    ]
    header = ("Figure", "Part", "Median", "Worst", "At the bar")
    show(f"{chain.__name__}: signals", header, rows, f"signals_{chain.__name__.lower()}")


def _parts(found, recordings):
    return ("all", found), ("held out", found[[subject not in DEVELOPED for subject, _ in recordings]])


if __name__ == "__main__":
    mne.set_log_level("error")
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        print("The cleaning of real recordings is left out: CORTIGRAPH_TEST_DATA is not set.")
        sys.exit()
    tables, chains = (
        [one for one in both if one.__name__ in sys.argv] or both for both in ((channels, signals), (Ours, Stock))
    )
    for table in tables:
        for chain in chains:
            table(chain, Path(os.environ["CORTIGRAPH_TEST_DATA"]))
