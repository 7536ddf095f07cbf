"""Findings as their table stores them."""

import pytest

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.finding_groups import read_groups
from cortigraph.analyses.connectome.findings import COLUMNS, Finding, Summary, read_findings
from cortigraph.store.tables import write_table

LEVELS = ("=ill", "well")
SUMMARY = Summary(
    **dict.fromkeys(("contrast", "title", "label"), "-x"),
    **{"condition": None, "levels": LEVELS, "factors": (LEVELS,), "paired": True, "covariates": ()},
    **{"subjects": 9, "permutations": 512, "spaces": ("source",)},
)
ABOUT = {"contrast": "-x", "condition": None, "space": "source", "band": "007", "measure": "wpli", "threshold": None}
NUMBERS = {"subjects": 9, "difference": 0.25, "d": 2, "d_low": 1, "d_high": 3, "p_study": 0.01, "p_power": 0.5}
LEAD = Finding(
    **ABOUT, **NUMBERS, level="edge", quantity="connectivity", feature="a - b", node_a="a", node_b="b", explains=5
)
CLUSTER = Finding(
    **ABOUT, **NUMBERS, level="cluster", quantity="connectivity", feature="cluster 2 of 31 edges", cluster=2
)


@pytest.mark.parametrize("columns", [COLUMNS, COLUMNS[: COLUMNS.index("cluster")]], ids=["today", "78a7fe1"])
def test_they_come_back_with_their_types(tmp_path, columns):
    write_table(tmp_path / names.FINDINGS, map(vars, [LEAD, CLUSTER]), columns)
    assert list(map(vars, read_findings(tmp_path, SUMMARY))) == [vars(LEAD), vars(CLUSTER)]


def test_a_widespread_change_is_told_before_the_lead_edge_of_the_same_measure(tmp_path):
    write_table(tmp_path / names.FINDINGS, map(vars, [LEAD, CLUSTER]), COLUMNS)
    shown = [[finding.feature for finding in group.shown] for group in read_groups(tmp_path, SUMMARY)]
    assert shown == [[CLUSTER.feature], [LEAD.feature]]
