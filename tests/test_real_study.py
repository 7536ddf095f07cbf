"""The library on the real study, end to end."""

import mne
import mne_bids
import numpy as np
import pandas
import pytest

from cortigraph.analyses.validation.phases import cpcc_correlations
from cortigraph.atlas import schaefer_parcels
from cortigraph.cleaning import clean
from cortigraph.connectivity import connectivity
from cortigraph.head import template_lead_field
from cortigraph.home import ROOT
from cortigraph.reading import good_stretches, read_recording
from cortigraph.settings import default_bands
from cortigraph.sources import reconstruct
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.statistics import paired, permutation_test
from cortigraph.study import load_config, read_study
from support.recordings import bare, write_brainvision, write_edf, write_fif


def both_spaces(recording, cache):
    raw = clean(read_recording(recording)).raw
    return raw, reconstruct(raw, template_lead_field(raw.info, cache)).raw


@pytest.fixture(scope="module")
def study(data, cache):
    """For eyes closed and open, each subject's cleaned channels and parcels."""
    recordings = read_study(data / "eegmmidb/recordings.tsv").recordings
    return [
        [both_spaces(one, cache) for one in recordings if one.condition == condition]
        for condition in ("eyesclosed", "eyesopen")
    ]


@pytest.mark.slow
@pytest.mark.long
def test_closing_the_eyes_raises_visual_alpha_most(study):
    power = np.array(
        [
            [band_power(*power_spectrum(raw.get_data(), 160, good_stretches(raw)), (8, 13)) for _, raw in side]
            for side in study
        ]
    )
    closed, opened = (
        pandas.DataFrame(side.T).groupby([one.network for one in schaefer_parcels()]).mean() for side in power
    )
    assert ((closed / opened).loc["Visual"] > 1).mean() >= 0.9
    assert (closed / opened).median(axis=1).idxmax() == "Visual"


@pytest.mark.slow
@pytest.mark.long
def test_closing_the_eyes_raises_alpha_wpli_and_the_paired_test_finds_it(study):
    closed, opened = np.array(
        [
            [
                connectivity(raw.get_data(), 160, (8, 13), ["wpli"], stretches=good_stretches(raw))["wpli"][
                    np.triu_indices(100, 1)
                ]
                for _, raw in side
            ]
            for side in study
        ]
    )
    assert (closed.mean(axis=1) > opened.mean(axis=1)).mean() >= 0.8
    found = permutation_test(closed - opened, paired(len(closed)), nbs_threshold=3)
    assert max(found.p_max.min(), found.p_fdr.min(), found.p_nbs.min()) < 0.01
    assert found.t[found.p_max.argmin()] > 0


@pytest.mark.slow
@pytest.mark.long
def test_cpcc_follows_plv_and_wpli_in_sverkos_bands(study):
    for band in load_config([ROOT / "config/presets/sverko.yaml"]).bands.values():
        for side in study:
            found = [cpcc_correlations(raw.get_data(reject_by_annotation="omit"), 160, band) for raw, _ in side[::2]]
            assert (np.mean(found, axis=0) >= [0.90, 0.86]).all(), band


@pytest.mark.slow
@pytest.mark.parametrize("name", ["S001/S001R01", pytest.param("S010/S010R02", marks=pytest.mark.long)])
def test_one_recording_in_any_format_gives_the_same_connectivity(data, cache, tmp_path, name):
    original = data / f"eegmmidb/{name}.edf"
    raw = read_recording(original).raw
    order, old = np.random.default_rng(0).permutation(64), {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    volts, plain = raw.get_data()[order], [raw.ch_names[index] for index in order]
    clinical = [f"EEG {old.get(name, name).upper()}-REF" for name in plain]
    bare(volts, plain, 160).set_montage("colin27_1005").export(tmp_path / "a.set")
    source = mne.io.read_raw_brainvision(write_brainvision(tmp_path, "plain", volts, plain, 160))
    mne_bids.write_raw_bids(source, mne_bids.BIDSPath("1", task="rest", root=tmp_path / "bids"))
    forms = [
        write_brainvision(tmp_path, "a", volts, clinical, 160, "mV", 1e-4),
        write_edf(tmp_path / "a.bdf", volts * 1e6, clinical, 160, "nV", 1e3),
        write_edf(tmp_path / "a.edf", volts * 1e6, [name.lower() for name in clinical], 160, "UV"),
        tmp_path / "a.set",
        write_fif(tmp_path / "a_raw.fif", bare(volts, clinical, 160)),
        read_study(tmp_path / "bids").recordings[0],
    ]

    def edges(recording):
        return [
            matrix[np.triu_indices(len(matrix), 1)]
            for signals in both_spaces(recording, cache)
            for band in default_bands().values()
            for matrix in connectivity(
                signals.get_data(), 160, band, ["plv", "imcoh", "wpli"], stretches=good_stretches(signals)
            ).values()
        ]

    expected = edges(original)
    for form in forms:
        assert min(np.corrcoef(pair)[0, 1] for pair in zip(edges(form), expected, strict=True)) >= 0.99, form
