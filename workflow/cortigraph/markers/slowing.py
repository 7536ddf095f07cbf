"""The clinical markers of a slowed EEG: ratios of band power, and the dominant frequency."""

import numpy as np

from cortigraph.markers.levels import GLOBAL
from cortigraph.markers.marker import Marker
from cortigraph.markers.power import band_power
from cortigraph.markers.sample import Sample
from cortigraph.report.wording import series
from cortigraph.rhythms.describe import SLOWEST_RHYTHM, dominant_frequency, usable_range
from cortigraph.settings import Config, band_ratios
from cortigraph.spectra import power_spectrum


def _ratios(sample: Sample) -> np.ndarray:
    power = dict(zip(sample.config.bands, sample.once(band_power), strict=True))
    return 10 * np.log10([power[over] / power[under] for over, under in band_ratios(sample.config).values()])


def _dominant_frequency(sample: Sample) -> np.ndarray:
    """From the electrodes in either space, since an inverse mixes the slow background of deep sources into the back."""
    recording, config = sample.recording, sample.config
    seconds = min(config.connectivity.segment_seconds, 2)
    frequencies, density = power_spectrum(recording.posterior(), recording.sfreq, sample.stretches, seconds)
    low, high = usable_range(config.spectra, (recording.passband[0], min(recording.passband[1], recording.sfreq / 2)))
    inside = (frequencies >= low - 1e-9) & (frequencies <= high + 1e-9)
    return np.array(dominant_frequency(frequencies[inside], density[:, inside], config.spectra))


def _frequency_methods(config: Config) -> str:
    return (
        f"The dominant frequency was the centre of the peak with most power from {SLOWEST_RHYTHM} to "
        f"{config.spectra.peak_range[1]:g} Hz in the mean spectrum of the posterior third of the electrodes."
    )


MARKERS = [
    Marker(
        "power_ratio",
        "the {band} power ratio",
        ("band_ratio", "node"),
        _ratios,
        lambda config: f"Band power was also taken as the ratio {series(band_ratios(config))}, in dB.",
        unit="dB",
        wanted=lambda config: bool(band_ratios(config)),
        primary=lambda key, _: str(key.band).casefold() == "theta/alpha",
        test_class="slowing",
        broadband=False,
        needs_matching=False,
        kind="power",
    ),
    Marker(
        "dominant_frequency",
        "the dominant frequency",
        (),
        _dominant_frequency,
        _frequency_methods,
        unit="Hz",
        levels=(GLOBAL,),
        depends_on=frozenset(["spectra"]),
        primary=lambda *_: True,
        test_class="slowing",
        may_be_missing=True,
        place="at the back of the head",
    ),
]
