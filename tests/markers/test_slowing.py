"""The markers of a slowed EEG, against planted spectra."""

import numpy as np
import pytest
from scipy.signal import welch

from cortigraph.analyses.connectome.measure import measure
from cortigraph.markers.slowing import MARKERS
from cortigraph.rhythms.describe import describe_spectra
from cortigraph.settings import Config, SpectraSettings, default_bands
from cortigraph.store.signals import StoredSignals

RATE, SECONDS = 200, 120


def signals(peaks, exponent=1.0, seed=0):
    """Four nodes. `peaks` gives each rhythm's height by its frequency."""
    rng, f = np.random.default_rng(seed), np.fft.rfftfreq(SECONDS * RATE, 1 / RATE)
    density = (f.clip(0.5) / 10) ** -exponent
    density += sum(height * np.exp(-0.5 * ((f - centre) / 0.6) ** 2) for centre, height in peaks.items())
    return np.fft.irfft((rng.standard_normal((4, len(f))) + 1j * rng.standard_normal((4, len(f)))) * np.sqrt(density))


def measured(back, front):
    data = np.vstack([back, front])
    recording = StoredSignals(data, RATE, list("abcdefgh"), [(0, data.shape[1])], "V", [], read_posterior=lambda: back)
    return measure([recording], MARKERS, Config())[0]


@pytest.mark.parametrize(("peaks", "expected"), [({6: 30, 10: 4}, 6), ({4.6: 40}, 4.6), ({6: 4, 10.4: 30}, 10.4)])
def test_the_strongest_rhythm_is_the_dominant_frequency_and_the_alpha_peak(peaks, expected):
    back = signals(peaks)
    assert measured(back, signals({12: 200}, seed=1))["dominant_frequency"] == pytest.approx(expected, abs=0.25)
    found = describe_spectra(back, RATE, [(0, back.shape[1])], default_bands(), SpectraSettings())
    np.testing.assert_allclose(found["peak_frequency"], expected, atol=0.3)


@pytest.mark.parametrize("exponent", [1, 2.5])
def test_a_background_alone_has_no_dominant_frequency(exponent):
    assert np.isnan(measured(signals({}, exponent), signals({10: 9}, seed=1))["dominant_frequency"])


def test_the_ratio_is_that_of_welchs_band_powers_in_decibels():
    back, front = signals({6: 30}), signals({10: 30}, seed=1)
    f, density = welch(np.vstack([back, front]), RATE, nperseg=2 * RATE)
    theta, alpha = (np.trapezoid(density[:, (f >= low) & (f <= high)], axis=1) for low, high in ((4, 8), (8, 13)))
    np.testing.assert_allclose(measured(back, front)["power_ratio"][0], 10 * np.log10(theta / alpha), atol=0.3)
