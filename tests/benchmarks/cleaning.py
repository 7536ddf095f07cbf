"""Artefacts planted in the real recordings, through cortigraph and through the stock libraries.

python -m benchmarks.cleaning, with tests/ on the path and CORTIGRAPH_TEST_DATA set.
"""

import os
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from benchmarks.measuring import show
from cortigraph.cleaning import clean
from cortigraph.connectivity import connectivity
from cortigraph.reading import good_stretches, read_recording
from cortigraph.settings import CleaningSettings, IcaSettings
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty, mains
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.study import read_study
from support import stock
from support.recordings import positions

OCCIPITAL = ["O1", "Oz", "O2", "PO7", "PO8"]


class Ours:
    @staticmethod
    def bads(reading):
        return set(clean(reading, CleaningSettings(ica=IcaSettings(method="none"))).bad_channels)

    @staticmethod
    def cleaned(reading):
        return clean(reading).raw


class Stock:
    @staticmethod
    def bads(reading):
        return set(stock.pyprep_bads(stock.remove_mains(reading.raw.copy().filter(0.5, None))).get_bads())

    @staticmethod
    def cleaned(reading):
        return stock.clean(reading.raw)[0]


def readings(folder):
    """Without the zeros at their ends, which the stock libraries would take for signal."""
    for recording in read_study(folder / "eegmmidb/recordings.tsv").recordings:
        reading = read_recording(replace(recording, line_freq=60))
        yield changed(reading, reading.raw.get_data(stop=good_stretches(reading.raw)[0][1]))


def changed(reading, data):
    return replace(reading, raw=mne.io.RawArray(data, reading.raw.info))


def blinks(reading, rng):
    return np.outer(blink_map(positions(reading.raw.info)), blink_course(reading.raw.n_times, 160, rng))


def channel_figures(chain, reading, rng):
    """The channels flagged as it is and with blinks, and whether each kind of planted fault is found."""
    data, names = reading.raw.get_data(), reading.raw.ch_names
    flagged, with_blinks = chain.bads(reading), chain.bads(changed(reading, data + blinks(reading, rng)))
    planted = rng.choice([index for index, name in enumerate(names) if name not in flagged], len(FAULTS), replace=False)
    for index, fault in zip(planted, FAULTS, strict=True):
        data[index] = faulty(data[index], fault, 160, rng)
    found = chain.bads(changed(reading, data))
    return [len(flagged), len(with_blinks), *(names[index] in found for index in planted)]


def signal_figures(chain, reading, rng):
    """The share of blink power removed, the mains' loss in dB, the relative change of occipital alpha, and how
    well alpha wPLI repeats when the recording is rounded to 16 bits.

    What is left of an artefact is the part of the cleaned signal that follows its course. Alpha is set against
    the untouched recording, so it counts what the artefacts and what the cleaning do to it.
    """
    data, planted = reading.raw.get_data(), blinks(reading, rng)
    hum = mains(data.shape, 160, 60, rng)
    cleaned = chain.cleaned(changed(reading, data + planted + hum))
    plain, step = chain.cleaned(reading), np.ptp(data) / 2**16
    rounded = chain.cleaned(changed(reading, np.round(data / step) * step))
    edges = [
        connectivity(raw.get_data(), 160, (8, 13), ["wpli"])["wpli"][np.triu_indices(64, 1)] for raw in (plain, rounded)
    ]
    difference = cleaned.get_data() - plain.get_data()
    planted = mne.filter.filter_data(planted - planted.mean(axis=0), 160, 0.5, None)
    course = planted[np.abs(planted).sum(axis=1).argmax()]
    blink_left = ((difference @ course) ** 2).sum() / ((planted @ course) ** 2).sum()
    whole, occipital = [(0, data.shape[1])], [reading.raw.ch_names.index(name) for name in OCCIPITAL]

    def power(signals, band):
        return band_power(*power_spectrum(signals - signals.mean(axis=0), 160, whole), band)

    loss = 10 * np.log10(power(data + hum, (59, 61)).sum() / power(cleaned.get_data(), (59, 61)).sum())
    alpha = power(cleaned.get_data(), (8, 13))[occipital].sum() / power(data, (8, 13))[occipital].sum()
    return [1 - blink_left, loss, abs(alpha - 1), np.corrcoef(edges)[0, 1]]


def figures(measure, chain, recordings):
    return np.array(
        [measure(chain, reading, np.random.default_rng(seed)) for seed, reading in enumerate(recordings)], float
    )


def main():
    mne.set_log_level("error")
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        return print("The cleaning of real recordings is left out: CORTIGRAPH_TEST_DATA is not set.")
    recordings, columns = list(readings(Path(os.environ["CORTIGRAPH_TEST_DATA"]))), []
    for chain in (Ours, Stock):
        channels, signals = (figures(measure, chain, recordings) for measure in (channel_figures, signal_figures))
        column = {
            f"{text}: median (mean)": f"{np.median(counts):g} ({counts.mean():.2f})"
            for text, counts in zip(("Flagged", "Flagged with blinks"), channels.T, strict=False)
        }
        column |= {
            f"Planted {fault} found": f"{found.mean():.1%}" for fault, found in zip(FAULTS, channels.T[2:], strict=True)
        }
        column["All planted faults found"] = f"{channels[:, 2:].mean():.1%}"
        for text, values, form, worst, bar in zip(
            ("Blink power removed", "Mains removed, dB", "Change of occipital alpha", "r after rounding"),
            signals.T,
            (".1%", ".1f", ".1%", ".3f"),
            (min, min, max, min),
            (signals[:, 0] >= 0.9, signals[:, 1] >= 20, signals[:, 2] < 0.1, signals[:, 3] >= 0.99),
            strict=True,
        ):
            column[f"{text}: median (worst; recordings at the bar)"] = (
                f"{np.median(values):{form}} ({worst(values):{form}}; {bar.sum()})"
            )
        columns.append(column)
    return show(
        f"{len(recordings)} recordings",
        ("", "cortigraph", "Stock"),
        [(name, *(column[name] for column in columns)) for name in columns[0]],
    )


if __name__ == "__main__":
    main()
