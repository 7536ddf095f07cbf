import pytest

from cortigraph.analyses.connectome.cautions import cautions, confounds
from cortigraph.settings import Contrast
from cortigraph.statistics import between
from cortigraph.store.study import Entry
from cortigraph.study import Recording
from cortigraph.study.contrasts import comparisons

MODEL = between([True] * 4 + [False] * 4)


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
    assert [*cautions(comparison, entries, False), *confounds(comparison, entries, MODEL)] == expected


@pytest.mark.parametrize(
    ("fact", "values", "expected"),
    [
        ("bad_channels", [3, 4, 3, 4, 1, 0, 1, 1], "3.5 against 0.8 bad channels"),
        ("removed_components", [1, 2, 1, 0, 9, 2, 8, 1], "1.0 against 5.0 removed components"),
        ("bad_channels", [3, 0, 4, 1, 1, 0, 2, 2], None),
        ("delay_us", [94] * 8, "in 8 of its recordings the channels were sampled sequentially"),
    ],
)
def test_levels_that_were_cleaned_differently_are_pointed_out(fact, values, expected):
    entries = {}
    for index, (group, value) in enumerate(zip("aaaabbbb", values, strict=True)):
        one = Recording(subject=str(index), condition="rest", path="", covariates={"group": group})
        entries[one.name] = Entry(one, None, "ok", "", {"cap": "10-05", "channels": 64, fact: value}, [], {})
    [comparison] = comparisons(
        "x", Contrast(compare="group", levels=("a", "b")), [one.recording for one in entries.values()]
    )
    assert [expected in text for text in confounds(comparison, entries, MODEL)] == [True] * bool(expected)
