import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt, welch

from cortigraph.analyses.validation.planted_edge import planted_edge
from cortigraph.atlas import NETWORKS, schaefer_parcels
from cortigraph.cortex import parcel_centres
from cortigraph.head import template_lead_field
from cortigraph.head.atlases import dipole_counts
from cortigraph.head.template import shells, template_bem
from cortigraph.reading.scalp import CENTRE
from cortigraph.settings import HeadSettings, SourceSettings
from cortigraph.simulation.brain import in_band
from cortigraph.sources import reconstruct
from cortigraph.sources.bands import BandInverse
from cortigraph.sources.inverse import inverse_kernel
from cortigraph.spectra import band_covariance
from support import stock
from support.recordings import smooth_eeg

COARSE = HeadSettings(mesh="coarse")
RAW = smooth_eeg(seconds=4)


@pytest.fixture(scope="module")
def lead_field(cache):
    return template_lead_field(RAW.info, cache, COARSE)


@pytest.fixture(scope="module")
def mnes(cache, tmp_path_factory):
    """MNE's own source space, operator and labels."""
    space, labels = stock.surface_space(tmp_path_factory.mktemp("subjects"))
    raw = RAW.copy()
    return raw, stock.inverse_operator(raw, space, template_bem("coarse", cache)), labels


def assert_close(ours, theirs, share=1e-5):
    signs = np.sign((ours * theirs).sum(axis=1, keepdims=True))
    assert (np.linalg.norm(ours - signs * theirs, axis=1) < share * np.linalg.norm(theirs, axis=1)).all()


def test_the_parcel_filter_equals_mnes_eloreta_and_the_same_reductions(lead_field, mnes):
    raw, operator, labels = mnes
    dipoles = mne.minimum_norm.apply_inverse_raw(raw, operator, pick_ori="vector", **stock.eloreta_arguments(raw))
    courses = [dipoles.in_label(label).data for label in labels]

    def ours(**settings):
        return reconstruct(RAW, lead_field, SourceSettings(**settings)).raw.get_data()

    def band_component(course):
        rows = course.reshape(-1, course.shape[-1])
        segments = np.stack([rows[:, start : start + 400] for start in (0, 200, 400)], axis=1)
        spectra = np.fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * np.hanning(400))[..., 8:61].reshape(
            len(rows), -1
        )
        return np.linalg.eigh((spectra @ spectra.conj().T).real)[1][:, -1] @ rows / np.sqrt(len(course))

    assert_close(ours(), np.array([band_component(course) for course in courses]))
    assert_close(ours(component_band=None), np.array([stock.first_component(course) for course in courses]))
    assert_close(
        ours(reduction="magnitude"), np.array([np.linalg.norm(course, axis=1).mean(axis=0) for course in courses])
    )
    normal = dipoles.project("normal", operator["src"], use_cps=False)[0]
    flipped = mne.extract_label_time_course(normal, labels, operator["src"], mode="mean_flip")
    assert np.median(np.abs(np.diag(np.corrcoef(ours(reduction="mean_flip"), flipped)[:100, 100:]))) > 0.99


@pytest.mark.parametrize(("method", "name"), [("sloreta", "sLORETA"), ("mne", "MNE")])
def test_the_other_minimum_norms_equal_mnes(lead_field, mnes, method, name):
    raw, operator, labels = mnes
    dipoles = mne.minimum_norm.apply_inverse_raw(raw, operator, 0.05 * 31 / 32, name, pick_ori="vector")
    ours = reconstruct(RAW, lead_field, SourceSettings(method=method, component_band=None)).raw.get_data()
    assert_close(ours, np.array([stock.first_component(dipoles.in_label(label).data) for label in labels]))


def test_lcmv_equals_mnes(lead_field):
    raw = RAW.copy().set_eeg_reference().set_eeg_reference(projection=True)
    spread = np.cov(raw.get_data())
    theirs = mne.beamformer.make_lcmv(
        raw.info,
        lead_field.forward,
        mne.Covariance(spread, raw.ch_names, [], [], 800),
        0.05,
        pick_ori="vector",
        weight_norm=None,
        rank={"eeg": 31},
    )
    kernel = inverse_kernel(lead_field, spread, SourceSettings(method="lcmv"))
    assert_close(kernel.reshape(-1, 32) @ raw.get_data(), theirs["weights"] @ theirs["whitener"] @ raw.get_data())


def test_eloreta_localises_a_lone_dipole_exactly(lead_field):
    kernel = inverse_kernel(lead_field, None, SourceSettings())
    for dipole in (5, 1234, 3000, 5000):
        assert np.linalg.norm(kernel @ lead_field.gain[:, dipole] @ [1, -2, 0.5], axis=1).argmax() == dipole


def test_bad_spans_do_not_shape_the_filter_and_are_passed_on(lead_field):
    data = RAW.get_data()
    data[5, 600:] *= 100
    marked = mne.io.RawArray(data, RAW.info).set_annotations(mne.Annotations([3], [1], ["BAD_x"]))
    sources = reconstruct(marked, lead_field)
    np.testing.assert_allclose(sources.parcel_filter, reconstruct(RAW.copy().crop(0, 2.995), lead_field).parcel_filter)
    assert list(sources.raw.annotations.description) == ["BAD_x"]


def test_leakage_is_the_power_that_independent_dipoles_send(lead_field):
    sources, rng = reconstruct(RAW, lead_field), np.random.default_rng(0)
    sent = [lead_field.gain[:, lead_field.parcels == parcel].reshape(32, -1) for parcel in range(100)]
    received = np.array(
        [(sources.parcel_filter @ gain @ rng.standard_normal((gain.shape[1], 3000))).var(axis=1) for gain in sent]
    ).T
    np.testing.assert_allclose(sources.leakage, received / received.sum(axis=1, keepdims=True), rtol=0.15)


@pytest.mark.parametrize("method", ["eloreta", "lcmv"])
def test_a_rhythm_in_one_band_moves_no_parcels_power_in_another(lead_field, method):
    raw, rng = smooth_eeg(seconds=30), np.random.default_rng(0)
    rhythm = lead_field.gain[:, [300, 3000], 0] @ in_band(rng.standard_normal((2, raw.n_times)), 200, (9, 11))
    louder = mne.io.RawArray(raw.get_data() + rhythm * 2 * raw.get_data().std() / rhythm.std(), raw.info)

    def change(filters):
        found = (reconstruct(one, lead_field, SourceSettings(method=method, filters=filters)) for one in (raw, louder))
        before, after = (welch(one.in_band((30, 45)), 200, nperseg=400)[1][:, 60:91].sum(axis=1) for one in found)
        return np.abs(10 * np.log10(after / before)).max()

    assert change("band") < 0.01
    assert change("recording") > 1


def test_a_bands_filter_equals_the_components_of_the_whole_kernel(lead_field):
    fields = lead_field.gain.reshape(32, -1)
    spread = band_covariance(RAW.get_data() - RAW.get_data().mean(axis=0), 200, [(0, 800)], (8, 13))
    spread += 6 * fields @ fields.T * spread.trace() / (fields**2).sum()
    kernel, expected = inverse_kernel(lead_field, None, SourceSettings()), []
    for parcel in range(100):
        rows = kernel[lead_field.parcels == parcel].reshape(-1, 32)
        expected.append(
            np.linalg.eigh(rows @ spread @ rows.T)[1][:, -1] @ rows @ RAW.get_data() / np.sqrt(len(rows) / 3)
        )
    assert_close(reconstruct(RAW, lead_field).in_band((8, 13)), np.array(expected), 0.01)


def test_band_covariance_is_that_of_the_filtered_signal():
    data = smooth_eeg(seconds=60).get_data()
    expected = np.cov(sosfiltfilt(butter(12, (10, 40), "band", fs=200, output="sos"), data))
    assert np.linalg.norm(band_covariance(data, 200, [(0, 12_000)], (10, 40)) - expected) < 0.1 * np.linalg.norm(
        expected
    )


def test_the_template():
    radii = np.linalg.norm(np.array([shell["rr"] for shell in shells("fine")]) - CENTRE, axis=2)
    assert (np.diff(radii, axis=0) > 0.001).all()
    parcels, centres = schaefer_parcels(), parcel_centres(schaefer_parcels())
    assert dipole_counts(parcels).min() >= 18
    assert (len(parcels), parcels[0].name) == (100, "17Networks_LH_VisCent_ExStr_1")
    assert list(dict.fromkeys(parcel.network for parcel in parcels)) == list(NETWORKS.values())
    assert [parcel.hemisphere == "LH" for parcel in parcels] == (centres[:, 0] < 0).tolist()
    assert all(centre[1] < -40 for parcel, centre in zip(parcels, centres, strict=True) if parcel.network == "Visual")


def test_recordings_of_one_montage_share_a_lead_field(lead_field, cache):
    assert template_lead_field(smooth_eeg(seed=1, sfreq=500).info, cache, COARSE).path == lead_field.path


def test_a_planted_edge_is_found(cache):
    pipelines = (("eloreta", "component", "imcoh"), ("lcmv", "component", "mim"))
    assert all(row["median_rank"] <= 50 for row in planted_edge(cache, 9, "coarse", pipelines))


def test_a_filter_turns_into_the_field_of_the_dipoles_that_it_sums(lead_field):
    """For the plain minimum norm, whose dipoles all weigh the same, a dipole's own row gives its own field."""
    settings = SourceSettings(method="mne")
    kernel = inverse_kernel(lead_field, np.eye(32), settings)
    found = BandInverse.of(lead_field, kernel, settings).arrays["to_topography"] @ kernel[::500, 0].T
    fields = lead_field.gain[:, ::500, 0] - lead_field.gain[:, ::500, 0].mean(axis=0)
    np.testing.assert_allclose(*(one / np.linalg.norm(one, axis=0) for one in (found, fields)), atol=1e-4)
