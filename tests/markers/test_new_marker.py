"""The development page's example of a marker, added to a checkout as it stands there."""

import os
import re

import antropy
import mne
import numpy as np
import pandas
import pytest
from scipy.stats import ttest_ind

from cortigraph.simulation.brain import in_band
from support.looks import browser_page, visit
from support.recordings import smooth_eeg, write_fif
from support.runs import ROOT, TINY, Study, copy_checkout

pytestmark = pytest.mark.slow


def table(study, name):
    return pandas.read_csv(study.output / f"{name}.tsv", sep="\t")


def test_a_marker_is_one_file(tmp_path, cache):
    """The patients' signals are more regular, by a rhythm that lies in no band of the study."""
    workflow = copy_checkout(tmp_path / "checkout") / "workflow"
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.S)
    (workflow / "cortigraph/markers/complexity.py").write_text(example)
    config = TINY | {"cleaning": {"skip": True}, "graph": {"metrics": []}, "statistics": {"permutations": 1000}}
    config["contrasts"] = {"illness": {"compare": "group", "levels": ["patient", "control"]}}
    config["alternatives"] = {"slow": {"cleaning.max_sfreq": 100}, "sparse": {"graph.density": 0.2}}
    study = Study(tmp_path / "study", cache, (), config)
    for number in range(10):
        raw, group = smooth_eeg("biosemi16", seed=number), ("patient", "control")[number % 2]
        raw._data += (
            8 * (group == "patient") * in_band(smooth_eeg("biosemi16", seed=50 + number).get_data(), 200, (3, 5))
        )
        path = write_fif(study.folder / f"{number}_raw.fif", raw).name
        study.rows.append({"subject": f"s{number}", "condition": "rest", "path": path, "group": group})
    study.run("all", "robustness", "--cores", 1, env=os.environ | {"PYTHONPATH": str(workflow)})

    values = table(study, "group/markers").query("marker == 'lempel_ziv'")
    cleaned = mne.io.read_raw_fif(study.output / "sub-s0/eeg/sub-s0_task-rest_desc-clean_eeg.fif").get_data("Cz")
    theirs = [antropy.lziv_complexity(each >= np.median(each), True) for each in cleaned.reshape(-1, 400)]
    assert values.query("subject == 's0' and node == 'Cz'").value.item() == pytest.approx(np.mean(theirs))

    means, query = values.groupby("subject").value.mean(), "quantity == 'lempel_ziv' and level == 'global'"
    expected = ttest_ind(means[::2], means[1::2], equal_var=False).statistic
    assert table(study, "group/contrasts").query(query).t.item() == pytest.approx(expected, rel=1e-6)
    assert table(study, "group/findings").query(query).d.item() < 0
    shown = table(study, "figures/finding_illness-rest_spectrum_lempelziv").set_index("subject").value
    np.testing.assert_allclose(shown[means.index], means)
    assert "windows of 2 s, each split at its median" in (study.output / "report/methods.txt").read_text()
    repeated = table(study, "group/robustness").query(query)
    assert {row.alternative: (row.applies, row.holds) for row in repeated.itertuples()} == {
        "slow": (1, 1),
        "sparse": (0, 1),
    }
    sentence = "Lempel-Ziv complexity is lower in patient than in control, as a mean over all sensors"
    with browser_page() as page:
        visit(page, study.output / "report.html")
        assert page.locator(".finding", has_text=sentence).locator("img").count() == 1
        visit(page, study.output / "robustness.html")
        assert f"{sentence}. It remains significant under the one alternative" in page.inner_text("main")
