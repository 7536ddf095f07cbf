import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cortigraph.errors import InputError
from cortigraph.reading.placement import place
from cortigraph.reading.scalp import onto_scalp
from cortigraph.reading.splines import on_unit_sphere, spline_matrix
from cortigraph.store.tables import write_table
from support.recordings import bare, positions, read, smooth_eeg, write_edf, write_fif

RAW = smooth_eeg("biosemi64", seconds=10)
NAMES, VOLTS = RAW.ch_names, RAW.get_data()


def cap(montage):
    return mne.channels.make_standard_montage(montage).ch_names


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([*cap("biosemi16"), "F7", "F8", "A1", "A2", "M1"], "10-05"),
        (cap("biosemi128"), "biosemi128"),
        (cap("biosemi256"), "biosemi256"),
        ([f"{bank}{n}" for bank in "AB" for n in range(1, 33)], "biosemi64"),
        ([f"E{n}" for n in range(1, 129)], "GSN-HydroCel-129"),
        ([f"E{n}" for n in range(1, 258)], "GSN-HydroCel-257"),
        ([*(f"E{n}" for n in range(1, 65)), "VREF"], "GSN-HydroCel-65_1.0"),
    ],
)
def test_a_cap_is_known_by_all_of_its_names_and_lies_on_the_scalp(names, expected):
    placement = place(names, {}, None)
    assert (placement.cap, len(placement.points)) == (expected, len(names))
    np.testing.assert_allclose(placement.points, onto_scalp(placement.points), atol=1e-6)
    assert placement.distance < 0.008


def test_caps_agree_on_where_the_vertex_and_the_sides_are():
    standard = place(cap("biosemi64"), {}, None)
    sites = dict(zip(standard.electrodes, standard.points, strict=True))
    for montage, own in (
        ("biosemi128", {"Cz": "A1", "T7": "D23", "Oz": "A23", "Fpz": "C17"}),
        ("GSN-HydroCel-129", {"Cz": "Cz", "C4": "E104"}),
    ):
        placement = place(cap(montage), {}, None)
        for name, electrode in own.items():
            assert np.linalg.norm(placement.points[list(placement.electrodes).index(electrode)] - sites[name]) < 0.02


def test_clinical_names_in_any_order_among_other_signals(tmp_path):
    old = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    labels = [f"EEG {old.get(name, name).upper()}-REF" for name in NAMES] + ["EEG EKG-REF", "POL X1", "EEG X9-REF"]
    order = np.random.default_rng(0).permutation(len(labels))
    data = 1e6 * np.vstack([VOLTS, VOLTS[:3]])
    reading = read(write_edf(tmp_path / "a.edf", data[order], np.array(labels)[order].tolist(), 200))
    assert reading.raw.ch_names == NAMES
    np.testing.assert_allclose(reading.raw.get_data(), VOLTS, atol=1e-8)
    assert reading.warnings == ["Left out: EEG X9-REF (has no position)."]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ([f"{a}-{b}" for a, b in zip(NAMES, NAMES[1:] + NAMES[:1], strict=True)], "bipolar"),
        (["T3", *NAMES[1:]], "'T3' and 'T7' are both T7"),
        ([f"x{n}" for n in range(64)], "fit no known cap.*'montage'"),
    ],
)
def test_names_that_cannot_be_placed_are_refused(tmp_path, labels, cause):
    with pytest.raises(InputError, match=cause):
        read(write_edf(tmp_path / "a.edf", VOLTS * 1e6, labels, 200))


def test_numbered_channels_follow_the_named_cap(tmp_path):
    data = RAW.get_data(cap("biosemi64"))
    reading = read(write_fif(tmp_path / "a_raw.fif", bare(data, map(str, range(1, 65)), 200)), montage="BioSemi 64")
    np.testing.assert_allclose(reading.raw.get_data(NAMES), VOLTS, atol=1e-10)


def test_channels_tsv_is_matched_by_name(tmp_path):
    rows = [
        {"name": name, "type": "EOG" if name == "Fp1" else "EEG", "status": "bad" if name == "O2" else "good"}
        for name in NAMES[::-1]
    ]
    write_table(tmp_path / "channels.tsv", rows)
    reading = read(write_fif(tmp_path / "a_raw.fif", RAW), channels=str(tmp_path / "channels.tsv"))
    assert [channel.name for channel in reading.channels if channel.bad] == ["O2"]
    np.testing.assert_allclose(reading.raw.get_data(), np.delete(VOLTS, NAMES.index("Fp1"), axis=0), atol=1e-10)


def test_the_online_reference_is_kept_when_flat_and_restored_when_absent(tmp_path):
    data, at = VOLTS - VOLTS[NAMES.index("FCz")], NAMES.index("FCz")
    assert read(write_fif(tmp_path / "a_raw.fif", bare(data, NAMES, 200))).reference == "FCz"
    absent = bare(np.delete(data, at, axis=0), np.delete(NAMES, at).tolist(), 200)
    reading = read(write_fif(tmp_path / "a_raw.fif", absent), reference="FCz")
    assert reading.raw.ch_names == NAMES
    np.testing.assert_allclose(reading.raw.get_data(), data, atol=1e-10)


def test_a_dead_electrode_is_no_reference(tmp_path):
    data = VOLTS - VOLTS.mean(axis=0)
    data[NAMES.index("P4")] = 0
    assert read(write_fif(tmp_path / "a_raw.fif", bare(data, NAMES, 200))).reference is None


def with_electrodes(tmp_path, points):
    write_table(
        tmp_path / "e.tsv",
        ({"name": name, **dict(zip("xyz", point, strict=True))} for name, point in zip(NAMES, points, strict=True)),
    )
    return read(write_fif(tmp_path / "a_raw.fif", bare(VOLTS, NAMES, 200)), electrodes=str(tmp_path / "e.tsv"))


def test_measured_positions_mean_the_same_in_any_unit_and_axes(tmp_path):
    points = positions(RAW.info) + np.random.default_rng(0).normal(0, 0.004, (64, 3))
    plain = with_electrodes(tmp_path, points)
    turned = with_electrodes(tmp_path, Rotation.from_euler("z", -90, degrees=True).apply(points) * 1000)
    assert "measured" in plain.facts["cap"]
    np.testing.assert_allclose(positions(turned.raw.info), positions(plain.raw.info), atol=1e-5)
    assert 0.001 < np.median(np.linalg.norm(positions(plain.raw.info) - positions(RAW.info), axis=1)) < 0.008
    with pytest.raises(InputError, match="mirror image"):
        with_electrodes(tmp_path, points * [-1, 1, 1])


def test_positions_on_a_unit_sphere_give_the_template(tmp_path):
    reading = with_electrodes(tmp_path, on_unit_sphere(positions(RAW.info)))
    np.testing.assert_allclose(positions(reading.raw.info), positions(RAW.info), atol=1e-7)


def test_splines_equal_mnes():
    from mne.channels.interpolation import _make_interpolation_matrix

    unit = on_unit_sphere(positions(RAW.info))
    np.testing.assert_allclose(
        spline_matrix(unit[5:], unit[:5]), _make_interpolation_matrix(unit[5:], unit[:5]), atol=1e-6
    )
