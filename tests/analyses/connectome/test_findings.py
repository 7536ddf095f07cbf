"""Findings between groups through the workflow, with direction and phase-amplitude coupling among the measures."""

from dataclasses import replace

import mne
import numpy as np
import pandas
import pytest
import xarray

from cortigraph.analyses.connectome.figures.contrasts import contrast_figures
from cortigraph.analyses.connectome.figures.findings import finding_figure
from cortigraph.analyses.connectome.figures.group import asymmetric_figures
from cortigraph.analyses.connectome.finding_groups import read_groups
from cortigraph.analyses.connectome.findings import read_summaries
from cortigraph.atlas import schaefer_parcels
from cortigraph.drawing.style import styled
from cortigraph.head import template_lead_field
from cortigraph.settings import FigureSettings
from cortigraph.simulation.brain import cap_info, in_band, lagged_rhythms, resting_eeg
from cortigraph.store.study import Results
from cortigraph.study.demo import PLANTED_EDGES
from support.bids import assert_valid_bids
from support.looks import assert_clean_layout, browser_page, visit
from support.recordings import write_fif
from support.runs import Study, assert_all_declared

pytestmark = pytest.mark.slow
ILL, WELL = "<b>ill</b> $x$", "well"
(LEADER, FOLLOWER), (SLOW, FAST) = PLANTED_EDGES
PARCELS = [parcel.name for parcel in schaefer_parcels()]


def recording(seed, ill, cache):
    """If ill, one pair is coupled in alpha, and in another theta's phase moves gamma's amplitude."""
    rng, info, count = np.random.default_rng(seed), cap_info("biosemi32", 128), 128 * 60
    lead_field = template_lead_field(info, cache)
    fields = np.einsum("cdo,do->cd", lead_field.gain, lead_field.normals)
    patches = np.array(
        [fields[:, lead_field.parcels == PARCELS.index(one)].sum(axis=1) for one in np.ravel(PLANTED_EDGES)]
    )
    alpha, theta = lagged_rhythms([0, 0.02], count, 128, rng), lagged_rhythms([0], count, 128, rng, (5, 7))[0]
    # Everybody's gamma swells, so that the groups have one spectrum. Only in the ill does it follow this theta.
    gamma = in_band(rng.standard_normal(count), 128, (35, 39)) * (1 + 0.6 * (theta if ill else theta[::-1]))
    if not ill:
        alpha[1] = lagged_rhythms([0], count, 128, rng)[0]
    planted = (patches.T / np.linalg.norm(patches, axis=1)) @ [*alpha, theta, gamma / gamma.std()]
    return mne.io.RawArray(resting_eeg(fields, planted, 128, rng, ratio=1.5), info)


@pytest.fixture(scope="module")
def study(tmp_path_factory, cache):
    study = Study(tmp_path_factory.mktemp("findings"), cache, ())
    for seed in range(9):
        write_fif(study.folder / f"{seed}_raw.fif", recording(seed, seed < 4, cache))
        group = ILL if seed < 4 else WELL
        study.rows.append({"subject": f"s{seed}", "condition": "rest", "path": f"{seed}_raw.fif", "group": group})
    study.config |= {
        "bands": {"alpha": [8, 13], "theta": [4, 8], "gamma": [30, 45]},
        "cleaning": {"ica": {"method": "none"}, "channels": {"criteria": []}, "segments": {"reject": False}},
        "connectivity": {"measures": ["psi", "trgc", "pac"], "spaces": ["source"], "pairs": False},
        "graph": {"metrics": []},
        "statistics": {"permutations": 200},
        "contrasts": {"illness": {"compare": "group", "levels": [ILL, WELL]}},
    }
    study.run("--cores", 2)
    return study


def test_the_files_of_direction_and_of_nested_rhythms(study):
    assert_valid_bids(study.output)
    assert_all_declared(study.output)

    def load(subject, kind):
        return xarray.load_dataset(study.output / f"sub-{subject}/eeg/sub-{subject}_task-rest_space-source_{kind}.nc")

    assert list(load("s0", "connectivity").measure) == ["imcoh"]
    for measure in ("trgc", "psi"):
        matrix = load("s0", "directed")[measure].sel(band="alpha")
        np.testing.assert_allclose(matrix, -matrix.values.T, atol=1e-9)
        assert matrix.sel(node_a=LEADER, node_b=FOLLOWER) > 0.5 * matrix.max()
    each = [load(f"s{seed}", "pac") for seed in range(9)]
    above = [(one.pac - one.chance).sel(band_pair="theta-gamma", node_a=SLOW, node_b=FAST) for one in each]
    assert min(above[:4]) > 5 * np.abs(above[4:]).max()
    means = xarray.load_dataset(study.output / "group/space-source_pac.nc")
    np.testing.assert_allclose(means.pac[0], np.mean([one.pac for one in each], axis=0))


def test_only_what_was_planted_is_found_and_four_subjects_name_no_leader(study):
    findings = pandas.read_csv(study.output / "group/findings.tsv", sep="\t")
    (lead,) = findings.query("level == 'edge'").itertuples()
    assert ({lead.node_a, lead.node_b}, lead.band) == ({LEADER, FOLLOWER}, "alpha")
    assert pandas.isna(lead.leader)
    assert lead.p_leader == 2 / 16
    # Granger's model spreads the planted flow over the band's border.
    assert set(findings.query("band != 'theta' or measure != 'trgc'").band) == {"alpha", "theta-gamma"}
    assert (findings.query("measure == 'pac'").d > 0).all()


def test_the_page_and_the_figures(study):
    with browser_page() as page:
        visit(page, study.output / "report.html")
        headline = page.locator(".headline").first.inner_text()
        assert headline.startswith("Alpha connectivity between the ")
        assert headline.endswith(f" is stronger in {ILL} than in {WELL}.")
        assert "It has no clear leader." in page.inner_text("#effect-1")
        assert "arrow" not in page.inner_text("#effect-1")
    results = Results(study.output)
    (comparison,) = read_summaries(study.output)
    group = read_groups(study.output, comparison)[0]
    names = {level: letter * 25 for level, letter in zip((ILL, WELL, "c", "d", "e"), "abcde", strict=True)}
    five = replace(comparison, levels=tuple(names), names=names)

    def drawings():
        yield from (*contrast_figures(results), *asymmetric_figures(results, "source"))
        yield replace(finding_figure(results, five, group, None, None, 0.05), name="five groups")

    assert_clean_layout(drawings)
    with styled(FigureSettings()):
        many = finding_figure(results, comparison, replace(group, shown=group.shown * 7), None, None, 0.05)
    assert len(many.figure.axes) == 3 + 7
