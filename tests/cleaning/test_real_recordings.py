import numpy as np
import pytest

from benchmarks.cleaning import Ours, channel_figures, figures, readings, signal_figures


@pytest.fixture(scope="module")
def recordings(data):
    return list(readings(data))


def test_planted_faults_are_found_and_little_else_is_flagged(recordings):
    found = figures(channel_figures, Ours, recordings)
    assert found[:, 2:].mean() >= 0.95
    assert np.median(found[:, 0]) <= 4
    assert np.median(found[:, 1] - found[:, 0]) <= 0
    assert found[:, 1].mean() <= found[:, 0].mean()


def test_planted_blinks_and_mains_go_and_alpha_stays(recordings):
    blinks, mains, alpha, repeat = np.median(figures(signal_figures, Ours, recordings[:12]), axis=0)
    assert blinks >= 0.9
    assert mains >= 20
    assert alpha < 0.1
    assert repeat >= 0.99
