"""The fast paths give the decisions of pyprep, python-picard and mne-icalabel."""

import mne
import numpy as np
import picard as python_picard
import pytest
from mne_icalabel.iclabel import iclabel_label_components
from pyprep import ransac
from pyprep.utils import _get_random_subset

from cortigraph.cleaning import clean, prep
from cortigraph.cleaning.filters import band_pass
from cortigraph.cleaning.iclabel import label_components
from cortigraph.cleaning.picard import picard
from cortigraph.reading import read_recording
from cortigraph.reading.splines import on_unit_sphere
from cortigraph.settings import ChannelSettings, CleaningSettings, IcaSettings
from support import stock
from support.recordings import positions, smooth_eeg, write_fif


@pytest.fixture(params=["S001/S001R01", "S003/S003R02", "S011/S011R01"])
def raw(request, data):
    return read_recording(data / f"eegmmidb/{request.param}.edf").raw.crop(0, 60)


def test_preps_measures_equal_pypreps(raw):
    finder = stock.pyprep_bads(raw, ransac=False)
    theirs, whole = finder._extra_info, [(0, raw.n_times)]
    smooth = prep.below_50_hz(finder.EEGData, 160, whole)
    deviation = prep.deviation_z(prep.amplitudes(finder.EEGData, whole))
    np.testing.assert_allclose(deviation, theirs["bad_by_deviation"]["robust_channel_deviations"], atol=1e-6)
    noise = prep.robust_z(prep.noisiness(finder.EEGData, smooth, 160, whole))
    np.testing.assert_allclose(noise, theirs["bad_by_hf_noise"]["hf_noise_zscores"], atol=0.1, rtol=0.03)
    correlations = prep.window_correlations(finder.EEGFiltered, range(0, 59 * 160, 160), 160)
    np.testing.assert_allclose(correlations, theirs["bad_by_correlation"]["max_correlations"].T[:59], atol=1e-6)


def test_ransac_follows_pypreps_on_the_same_subsets(raw):
    signals, points = raw.filter(1, 45).get_data(), on_unit_sphere(positions(raw.info))
    theirs = ransac.find_bad_by_ransac(signals, 160, raw.ch_names, points, [], random_state=0)[1]
    rng = np.random.RandomState(0)
    subsets = np.array([_get_random_subset(np.arange(64), 16, rng) for _ in range(50)])
    ours = prep.ransac_correlations(signals.astype(np.float32), 160, points, subsets, np.arange(64))
    assert np.median(np.abs(ours - theirs)) < 0.005
    assert ((ours < 0.75) == (theirs < 0.75)).mean() > 0.98


def test_preps_criteria_as_published_flag_what_pyprep_flags(raw, tmp_path):
    criteria = ChannelSettings(criteria=("deviation", "hf_noise", "correlation"), spare_shared=False)
    reading = read_recording(write_fif(tmp_path / "a_raw.fif", raw))
    reading.raw.info["line_freq"] = None
    ours = clean(reading, CleaningSettings(channels=criteria, ica=IcaSettings(method="none"))).bad_channels
    assert set(ours) == set(stock.pyprep_bads(raw, ransac=False).get_bads())


def test_iclabel_equals_mne_icalabel(raw):
    wide = raw.filter(1, None).set_eeg_reference()
    ica = mne.preprocessing.ICA(
        12, method="picard", fit_params={"ortho": False, "extended": True}, random_state=0, max_iter=30
    ).fit(wide)
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[:12]
    ours = label_components(
        np.linalg.pinv(unmixing), unmixing @ wide.get_data() * 1e6, 160, [(0, raw.n_times)], positions(raw.info)
    )
    np.testing.assert_allclose(ours, iclabel_label_components(wide, ica, backend="onnx"), atol=1e-3)


def test_picard_finds_the_sources_that_python_picard_finds():
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=(7, 20_000)), rng.uniform(-1, 1, (3, 20_000))])
    mixed = rng.standard_normal((10, 10)) @ (sources - sources.mean(axis=1, keepdims=True))
    whitening, theirs, _ = python_picard.picard(mixed, ortho=False, extended=True, random_state=0)
    ours, converged = picard(whitening @ mixed, np.eye(10))
    assert converged
    assert python_picard.amari_distance(ours, np.linalg.inv(theirs)) < 1e-5
    assert np.abs(np.corrcoef(ours @ whitening @ mixed, sources)[:10, 10:]).max(axis=0).min() > 0.998


def test_the_band_pass_is_mnes():
    signals = smooth_eeg(seconds=30).get_data()
    theirs = mne.filter.filter_data(signals, 200, 0.5, 80)
    band_pass(signals, 200, 0.5, 80, [(0, 6000)])
    np.testing.assert_allclose(signals[:, 700:-700], theirs[:, 700:-700], atol=2e-7)
