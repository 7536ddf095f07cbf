"""Stored results open in every later release. This uses only the command and the files, as their owner would."""

import re
import shutil

import mne
import numpy as np
import pandas
import pytest
import xarray

from support.archives import KEEP, assert_holds, run, states, table, unpack
from support.bids import bids_errors
from support.runs import cortigraph, result_files

pytestmark = pytest.mark.slow
NEW_ROWS = [
    {"subject": "g", "datatype": "eeg", "group": "control", "label": "control", "path": "g_raw.fif"},
    {"subject": "t", "datatype": "ieeg", "label": "patient", "electrodes": "electrodes.tsv", "path": "t_raw.fif"},
]
FORMER_CLEANING = (
    "cleaning.channels.criteria=[dropout,deviation,hf_noise,correlation,ransac,impedance,drift,pops]",
    "cleaning.ica.rule=artefact",
    "cleaning.remove_interference=false",
    "cleaning.segments.max_microvolts=500",
)
FORMER = (*FORMER_CLEANING, "source.filters=recording", "dynamic.pool_trials=false", "statistics.values=stored")
# The group's tables with rows for each recording, and the subjects that they gain.
GAINS = {
    **dict.fromkeys(["power.tsv", "nodes.tsv", "graphs.tsv", "network_edges.tsv", "reliability.tsv"], ("g",)),
    "dynamic.tsv": ("g",),
    "contacts.tsv": ("t",),
    "features.csv": ("g", "t"),
    "recordings.tsv": ("g", "t"),
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The results as they were, which no test changes."""
    return unpack("format1", tmp_path_factory.mktemp("stored")) / "out"


@pytest.fixture
def study(tmp_path):
    return unpack("format1", tmp_path / "study")


def test_it_is_drawn_without_any_analysis(study, stored, cache):
    output, results = study / "out", result_files(stored)
    before = states(output, results)
    shutil.rmtree(output / "figures")
    run(study, cache, "figures")
    assert result_files(output) == results
    assert states(output, results) == before
    numbers = sorted(stored.glob("figures/*.tsv"))
    assert {"matrix", "contrast", "dynamic", "ieeg", "classification"} <= {one.name.split("_")[0] for one in numbers}
    for old in numbers:
        new = output / "figures" / old.name
        assert_holds(table(new), table(old), old.name)
        assert new.with_suffix(".tex" if old.with_suffix(".tex").exists() else ".png").stat().st_size > 0


def test_it_is_compared(study, stored, tmp_path):
    cortigraph("compare", stored, study / "out", tmp_path / "comparison")
    assert (tmp_path / "comparison/comparison.html").exists()
    bad, channels, networks = (
        table(tmp_path / f"comparison/figures/{name}.tsv")
        for name in ("bad_channels", "channel_correlation", "networks")
    )
    assert bad.set_index("recording").channels_both.dropna().to_dict() == {"sub-a_task-task": "C3"}
    assert channels.r.to_list() == pytest.approx([1] * 5 * 19)
    assert networks.r_edges.to_list() == pytest.approx([1] * 4)


def test_it_is_extended_by_subjects(study, stored, cache):
    output = study / "out"
    for name, rows in {
        "sheet.tsv": pandas.DataFrame(NEW_ROWS).assign(condition="task"),
        "assignments.tsv": table(study / "assignments.tsv").query("subject == 'q'").assign(subject="t"),
    }.items():
        pandas.concat([table(study / name), rows]).to_csv(study / name, sep="\t", index=False)
    own = [name for name in result_files(stored) if name.parts[0] != "group"]
    before, overrides = states(output, own), (study / "overrides.tsv").read_bytes()
    planned = run(study, cache, "group", "-n", *KEEP, settings=FORMER_CLEANING)
    assert 'source.filters was "recording" and is "band"' in planned
    assert not re.search(r"^clean .* is outdated", planned, re.MULTILINE)
    run(study, cache, "group", *KEEP, settings=FORMER)
    assert [name for name, state in states(output, own).items() if state != before[name]] == []
    assert (study / "overrides.tsv").read_bytes() == overrides
    assert bids_errors(output) == set()
    for name, gained in GAINS.items():
        old, new = table(stored / "group" / name), table(output / "group" / name)
        assert set(new.subject) == {*old.subject, *gained}, name
        assert_holds(new[~new.subject.isin(gained)], old, name)
    recordings = table(output / "group/recordings.tsv").set_index("subject")
    assert recordings.status[recordings.status != "ok"].to_dict() == {"x": "excluded", "y": "excluded"}
    assert "under the limit of 11 s" in recordings.reason["y"]
    # The overrides: a channel, a span and a component.
    assert (recordings.bad_channels["a"], recordings.clean_seconds["b"]) == (1, 11.5)
    assert recordings.removed_components["c"] == 1
    assert set(table(output / "group/contrasts.tsv").subjects) == {5}
    assert set(table(output / "group/dynamic_clusters.tsv").query("test == 'illness'")["count"]) == {5}
    assert xarray.load_dataset(output / "group/ieeg_coherence.nc").value_subjects.max() == 3
    assert table(output / "group/classification.tsv").windows.max() == len(table(output / "group/features.csv"))
    run(study, cache, "group/contrasts.tsv", *KEEP, settings=FORMER[:-1])
    assert list(table(output / "group/contrast_subjects.tsv").query("status == 'used'").seconds.notna()) == [True] * 5


def test_a_component_chosen_by_hand_is_still_the_one_that_goes(study, stored, cache):
    name = "sub-c/eeg/sub-c_task-task_desc-clean_eeg.fif"
    run(study, cache, name)
    old, new = (mne.io.read_raw_fif(output / name).get_data() for output in (stored, study / "out"))
    np.testing.assert_allclose(new, old, atol=0.02 * old.std())
    components = table(study / "out/sub-c/eeg/sub-c_task-task_components.tsv")
    assert components.query("status == 'bad'").status_description.to_dict() == {3: "manual"}
