"""The markers of a spectrum, against planted truth and fooof."""

import warnings

import numpy as np
import pytest
from scipy.signal import welch

from cortigraph.analyses.connectome.dataset import Families, stacked
from cortigraph.analyses.connectome.inference import Correction, permute_all
from cortigraph.markers.levels import Nodes
from cortigraph.reading import read_recording
from cortigraph.rhythms.describe import describe_spectra, following, least_height, to_compare
from cortigraph.settings import Config, SpectraSettings, StatisticsSettings, default_bands
from cortigraph.statistics import paired

BANDS, RATE = default_bands(), 200


def signals(exponent, peak=10.0, height=5.0, gain=1.0, seconds=120, count=20, seed=0):
    """The density is `gain` at 10 Hz, and `height` more at the peak, which has a deviation of 0.6 Hz."""
    rng, f = np.random.default_rng(seed), np.fft.rfftfreq(seconds * RATE, 1 / RATE)
    density = gain * (f.clip(0.5) / 10) ** -exponent + height * np.exp(-0.5 * ((f - peak) / 0.6) ** 2)
    noise = rng.standard_normal((count, len(f))) + 1j * rng.standard_normal((count, len(f)))
    return np.fft.irfft(noise * np.sqrt(density * seconds * RATE**2 / 4))


def described(data, **options):
    return describe_spectra(data, RATE, [(0, data.shape[1])], BANDS, SpectraSettings(), **options)


@pytest.mark.parametrize(("exponent", "peak"), [(0.6, 8.3), (1.3, 10.1), (2.2, 12.4)])
def test_what_is_planted_comes_back(exponent, peak):
    found = described(signals(exponent, peak, seconds=300))
    assert np.abs(found["exponent"] - exponent).max() < 0.1
    assert np.median(np.abs(found["peak_frequency"] - peak)) < 0.25
    assert np.median(found["offset"]) == pytest.approx(exponent, abs=0.05)
    above = (found["excess"] * found["aperiodic_power"]).sum(axis=0)
    assert np.median(above) == pytest.approx(5 * 0.6 * np.sqrt(2 * np.pi), rel=0.1)
    assert found["r_squared"].min() > 0.9


def test_relative_power_is_a_share_of_welchs_spectrum():
    data = signals(1)
    f, density = welch(data, RATE, nperseg=2 * RATE)
    alpha, whole = (np.trapezoid(density[:, (f >= a) & (f <= b)]) for a, b in ((8, 13), (1, 45)))
    found = described(data)["relative_power"]
    np.testing.assert_allclose(found[2], alpha / whole, rtol=0.005)
    np.testing.assert_allclose(found.sum(axis=0), 1)


def test_without_a_peak_there_is_none():
    found = described(signals(1.5, height=0, seconds=40, count=100))
    assert np.isfinite(found["peak_frequency"]).mean() <= 0.05
    assert np.isfinite(found["periodic_power"]).mean() <= 0.05


def test_a_filters_slope_is_not_fitted():
    f = np.fft.rfftfreq(120 * RATE, 1 / RATE)
    filtered = np.fft.irfft(np.fft.rfft(signals(1)) / np.sqrt(1 + (f / 30) ** 16))
    assert np.median(described(filtered, passband=(0, 30))["exponent"]) == pytest.approx(1, abs=0.05)


def test_fooof_finds_the_same_in_real_recordings(data):
    with warnings.catch_warnings(record=True):
        from fooof import FOOOFGroup
        from fooof.analysis import get_band_peak_fg

    real = np.vstack([read_recording(data / f"eegmmidb/S00{n}/S00{n}R02.edf").raw.get_data()[::5] for n in (1, 2, 3)])
    found = describe_spectra(real, 160, [(0, 9600)], BANDS, SpectraSettings())
    theirs = FOOOFGroup(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=least_height(59), verbose=False)
    theirs.fit(found["frequency"], found["density"], (2, 45))
    np.testing.assert_allclose(
        np.c_[found["offset"], found["exponent"]], theirs.get_params("aperiodic_params"), atol=0.05
    )
    peaks = get_band_peak_fg(theirs, (7, 14), attribute="gaussian_params")[:, 0]
    assert np.mean(np.isclose(found["peak_frequency"], peaks, atol=0.1, equal_nan=True)) > 0.9


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"exponent": 1.6}, {"exponent"}),
        ({"gain": 2}, set()),
        ({"gain": 2, "height": 10}, set()),
        ({"height": 9}, {"periodic_power"}),
        ({"height": 0}, {"periodic_power"}),
    ],
)
def test_only_a_change_of_the_rhythm_is_one_of_periodic_power(change, expected):
    values = {
        f"{level} {subject}": to_compare(described(signals(**own, seconds=40, count=4, seed=[level, subject])))
        for level, own in enumerate(({"exponent": 1}, {"exponent": 1} | change))
        for subject in range(16)
    }
    rows = [{f"1 {subject}": 1, f"0 {subject}": -1} for subject in range(16)]
    dataset = stacked(list(values), values.values(), Config(), Nodes(list("abcd"), []))
    model = paired(16, None, StatisticsSettings(permutations=500))
    study = Correction(tests := permute_all(Families(dataset, rows, Config()), model, Config()))
    found = {test.key.quantity for test in tests if (study.p_study(test) <= 0.05).any()}
    assert found & {"periodic_power", "exponent"} == expected


def test_bands_follow_the_peak():
    assert following(BANDS, 9) == {
        "delta": (1, 3.6),
        "theta": (3.6, 7.2),
        "alpha": (7.2, 11.7),
        "beta": (11.7, 30),
        "gamma": (30, 45),
    }
