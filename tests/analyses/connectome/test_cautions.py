import pytest

from cortigraph.analyses.connectome.cautions import cautions
from cortigraph.settings import Contrast
from cortigraph.statistics import between
from cortigraph.store.study import Entry
from cortigraph.study import Recording
from cortigraph.study.contrasts import comparisons


@pytest.mark.parametrize(
    ("with_t1", "dense", "expected"),
    [
        ([0, 1, 4], [], []),
        (
            [0, 1, 2],
            [],
            ["may only show a difference of heads: 3 × T1 (bem), 1 × template (bem) against 4 × template (bem)."],
        ),
        (
            [],
            [4, 5, 6, 7],
            ["may only show a difference of caps: 4 × 10-05 (32 channels) against 4 × 10-05 (64 channels)."],
        ),
    ],
)
def test_groups_that_differ_in_their_heads_or_caps_are_pointed_out(with_t1, dense, expected):
    entries = {}
    for index, group in enumerate("aaaabbbb"):
        one = Recording(subject=str(index), condition="rest", path="", covariates={"group": group})
        facts = {"cap": "10-05", "channels": 64 if index in dense else 32, "clean_seconds": 60}
        head = {"anatomy": "T1" if index in with_t1 else "template", "model": "bem"}
        entries[one.name] = Entry(one, None, "ok", "", facts, [], head)
    [comparison] = comparisons(
        "x", Contrast(compare="group", levels=("a", "b")), [one.recording for one in entries.values()]
    )
    assert list(cautions(comparison, entries, between([True] * 4 + [False] * 4), 0.05, False)) == expected
