"""The filters against MNE's and SciPy's."""

import mne
import numpy as np
import pytest
from scipy import signal

from cortigraph.cleaning import fir

RATES = [64, 100, 128, 160, 173.61, 250, 256, 262.5, 500, 2048]
NOISE = np.random.default_rng(0).standard_normal((3, 40_000))


@pytest.mark.parametrize("sfreq", RATES)
def test_the_taps_are_mnes(sfreq):
    for low in (None, 0.01, 0.1, 0.3, 0.5, 1, 2.5, 8, 12):
        for high in (one for one in (None, 13, 30, 45, 80, 100) if (low or one) and (one or 0) <= sfreq / 2 - 2):
            expected = mne.filter.create_filter(None, sfreq, low, high)
            np.testing.assert_allclose(fir.band_taps(sfreq, low, high), expected, atol=1e-14)


@pytest.mark.parametrize("sfreq", RATES)
def test_shaped_taps_and_resampling_are_scipys(sfreq):
    count, hertz, gains = 2 * round(0.75 * sfreq) + 1, [0, 5, 8, 13, 16, sfreq / 2], [1, 1, 0, 0, 0.4, 0.4]
    np.testing.assert_allclose(
        fir.shaped_taps(count, hertz, gains, sfreq), signal.firwin2(count, hertz, gains, fs=sfreq), atol=1e-14
    )
    rows = NOISE[:, : round(sfreq) + 1]
    expected = signal.resample_poly(rows, 100, round(sfreq), axis=1)
    np.testing.assert_allclose(rows @ fir.resampling(rows.shape[1], 100, round(sfreq)), expected, atol=1e-12)


@pytest.mark.parametrize("count", [1, 3, 65, 201, 1651])
@pytest.mark.parametrize("more", [0, 1, 700, 9000, 38_000])
def test_convolution_is_scipys(count, more):
    rows, taps = NOISE[:, : count + more].astype(np.float32), NOISE[0, -count:].astype(np.float32) / count
    np.testing.assert_allclose(fir.convolved(rows, taps), signal.oaconvolve(rows, taps[None], "valid", 1), atol=2e-6)


@pytest.mark.parametrize(("height", "distance"), [(0, 1), (1, 7.5), (2.5, 160), (9, 3)])
def test_peaks_are_scipys(height, distance):
    assert fir.peaks(NOISE[1], height, distance) == signal.find_peaks(NOISE[1], height, distance=distance)[0].tolist()
