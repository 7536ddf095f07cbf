"""A treatment trial through the whole workflow: its design, spectra, retest and robustness."""

import mne
import numpy as np
import pandas
import pingouin
import pytest
import xarray
from statsmodels.formula.api import ols

from cortigraph.analyses.connectome.figures.contrasts import contrast_figures
from cortigraph.analyses.validation.subjects import State, Subjects
from cortigraph.settings import SourceSettings
from cortigraph.simulation.brain import in_band
from cortigraph.store.study import Results
from cortigraph.study.demo import PLANTED_EDGES
from support import released
from support.looks import assert_clean_layout, browser_page, visit
from support.recordings import smooth_eeg, write_fif
from support.runs import SMALL, TINY, Study, assert_all_declared

pytestmark = pytest.mark.slow


def table(study, name):
    return pandas.read_csv(study.output / f"group/{name}.tsv", sep="\t", low_memory=False)


def add(study, raw, subject, session, **columns):
    study.rows.append({"subject": subject, "condition": "rest", "session": session, **columns})
    study.rows[-1]["path"] = write_fif(study.folder / f"{subject}{session}_raw.fif", raw).name


def test_an_interaction_is_found_and_a_main_effect_gives_none(tmp_path, cache):
    """The drug raises alpha, time raises beta in all, and each subject has their own peak."""
    config = TINY | {"cleaning": {"skip": True}, "bands": {"alpha": [8, 13], "beta": [16, 30]}}
    config |= {"contrasts": {"trial": {"model": "group * session"}}, "statistics": {"permutations": 1024}}
    config |= {"spectra": {"individual_bands": True}, "graph": {"metrics": []}}
    config["alternatives"] = {"slow": {"cleaning.max_sfreq": 100}, "sparse": {"graph.density": 0.2}}
    config["alternatives"]["elsewhere"] = {"bands": {"alpha": [32, 38]}}
    study, peaks = Study(tmp_path, cache, (), config), np.linspace(9, 11.5, 10)
    for number, session in ((number, session) for number in range(10) for session in ("pre", "post")):
        seed, group = 2 * number + (session == "post"), ("drug", "placebo")[number % 2]
        raw, noise = smooth_eeg("biosemi16", seed=seed), smooth_eeg("biosemi16", seed=50 + seed).get_data()
        size = 12 if (group, session) == ("drug", "post") else 4
        raw._data += size * in_band(noise, 200, (peaks[number] - 0.5, peaks[number] + 0.5))
        raw._data += 3 * (session == "post") * in_band(noise, 200, (18, 28))
        add(study, raw, f"s{number}", session, group=group)
    add(study, smooth_eeg("biosemi16", seed=99), "gone", "pre", group="drug")
    printed = study.run("robustness", "--cores", 1)
    assert "leaves out gone (no usable recording of session post)" in printed

    powers = table(study, "findings").query("quantity == 'power_db'")
    assert set(powers.band) == {"alpha"}
    assert powers.query("level == 'global'").difference.item() == pytest.approx(20 * np.log10(3), abs=2)
    levels = [
        row | {"y": xarray.load_dataset(path).power_db.sel(band="beta").mean().item()}
        for row in study.rows[:-1]
        for path in study.output.glob(f"group/matched/sub-{row['subject']}_ses-{row['session']}_*")
    ]
    changes = pandas.DataFrame(levels).pivot(index=["subject", "group"], columns="session", values="y").reset_index()
    theirs = ols("I(pre - post) ~ group", changes).fit(cov_type="HC2")
    beta = table(study, "contrasts").query("level == 'global' and quantity == 'power_db' and band == 'beta'")
    assert (beta.t.item(), theirs.tvalues.iloc[0] < -5) == (pytest.approx(theirs.tvalues.iloc[1]), True)

    own = table(study, "individual_bands").query("band == 'alpha' and subject != 'gone'")
    np.testing.assert_allclose(own.alpha_peak, peaks, atol=0.25)
    np.testing.assert_allclose(own.low, 0.8 * own.alpha_peak, atol=0.01)

    spectra = table(study, "spectra").query("node == 'Cz' and subject != 'gone'")
    theirs = pingouin.intraclass_corr(spectra, targets="subject", raters="session", ratings="peak_frequency")
    retest = table(study, "retest").query("quantity == 'peak_frequency' and feature == 'Cz'")
    assert retest.icc.item() == pytest.approx(theirs.ICC[1])

    repeated = table(study, "robustness").query("quantity == 'power_db' and level == 'global'")
    verdicts = {row.alternative: (row.applies, row.holds) for row in repeated.itertuples()}
    assert verdicts == {"slow": (1, 1), "sparse": (0, 1), "elsewhere": (1, 0)}
    own = ("group/retest", "group/robustness", "group/individual_bands")
    released.assert_kept("trial", (name for name in released.output_names(study.output) if name.startswith(own)))
    assert (
        "significant under 1 of the 2 alternatives that can change it" in (study.output / "robustness.html").read_text()
    )
    with browser_page() as page:
        visit(page, study.output / "robustness.html")


@pytest.mark.long
def test_every_kind_of_design_has_lead_edges_figures_and_methods(tmp_path, cache):
    """After the highest dose, one pair of parcels is coupled. The score follows that."""
    config = SMALL | {"cleaning": {"skip": True}, "bands": {"beta": [13, 30]}, "statistics": {"permutations": 2000}}
    config["contrasts"] = {
        "trial": {"model": "dose * session"},
        "after": {"model": "score + site", "test": "score", "where": {"session": "post"}},
        "change": {"model": "score + session", "test": "score"},
    }
    study, subjects = (
        Study(tmp_path, cache, (), config | {"figures": {"formats": ["png"]}}),
        Subjects(cache, SourceSettings()),
    )
    for number, session in ((number, session) for number in range(21) for session in (0, 1)):
        dose, rng = ("high", "low", "placebo")[number % 3], np.random.default_rng([number, session])
        linked = (dose, session) == ("high", 1)
        signals = subjects.recording(number, State(seconds=30 + number, linked=linked, effect=0.5), session)
        columns = {"dose": dose, "site": "xy"[number % 2], "score": round(20 - 10 * linked + rng.normal(), 1)}
        add(study, mne.io.RawArray(signals.data, subjects.info), f"s{number}", ("pre", "post")[session], **columns)
    study.run("all", "robustness", "--cores", 2)

    leads = table(study, "findings").query("level == 'edge'")
    with_high = {f"trial: {pair}, post vs pre" for pair in ("low vs high", "high vs placebo")}
    assert set(leads.contrast) == {"trial", "after", "change", *with_high}
    for row in leads.groupby("contrast").head(1).itertuples():
        assert (row.leader, *{row.node_a, row.node_b} - {row.leader}) == PLANTED_EDGES[1]
    repeated = table(study, "robustness").merge(leads.groupby("contrast").head(1)[["contrast", "feature"]])
    assert repeated.holds.mean() > 0.8
    methods = (study.output / "report/methods.txt").read_text()
    assert "dose:session in the model dose + session + dose:session for rest (F test, 21 subjects" in methods
    assert_clean_layout(lambda: contrast_figures(Results(study.output)))
    assert_all_declared(study.output, "all", "robustness")
    with browser_page() as page:
        visit(page, study.output / "report.html")
