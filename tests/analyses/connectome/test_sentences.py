"""What the report says of findings, places and participants."""

from dataclasses import replace
from pathlib import Path

import pytest

from cortigraph.analyses.connectome.demographics import demographics
from cortigraph.analyses.connectome.finding_groups import Effect, finding_groups
from cortigraph.analyses.connectome.findings import Finding, Summary
from cortigraph.analyses.connectome.report.places import parcel_text
from cortigraph.analyses.connectome.report.sentences import claim, null_line, story
from cortigraph.atlas import schaefer_parcels
from cortigraph.drawing.style import colours_of, styled
from cortigraph.errors import InputError
from cortigraph.settings import Config, Contrast, FigureSettings
from cortigraph.store.names import RecordingFiles
from cortigraph.store.study import Entry
from cortigraph.study import Recording
from cortigraph.study.consistency import check_together
from cortigraph.study.contrasts import comparisons

SUMMARY = Summary(
    **dict.fromkeys(("contrast", "title", "label"), "x"),
    **{"condition": None, "levels": ("ill", "well"), "factors": (("ill", "well"),), "paired": False, "covariates": ()},
    **{"subjects": 30, "permutations": 512, "spaces": ("source",), "names": {"ILL": "patients"}},
    detectable={"global": 1.14},
)
POWER = Finding(
    **{"contrast": "x", "condition": None, "space": "source", "band": "alpha", "measure": None, "threshold": None},
    **{"level": "global", "quantity": "power_db", "feature": "all", "subjects": 30, "tier": "primary", "effect": 1},
    **{"difference": -2.04, "d": -1.5, "d_low": -2, "d_high": -1, "p_study": 0.0002},
)
RATIO = replace(POWER, quantity="power_ratio", band="theta/alpha")
FREQUENCY = replace(POWER, quantity="dominant_frequency", band=None)


def told(*findings):
    return story(1, Effect("", list(findings), [findings[0]]), [SUMMARY], Config())


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "Alpha power is lower in patients than in well, over the whole brain."),
        ({"d": 1, "space": "sensor"}, "Alpha power is higher in patients than in well, as a mean over all sensors."),
        ({"level": "node", "feature": "Cz", "space": "sensor"}, "is lower in patients than in well, at Cz."),
        ({"level": "network", "feature": "LH Visual"}, ", in the left Visual network."),
        (
            {"level": "node", "feature": "17Networks_RH_ContB_PFClv_1"},
            ", in the right ventrolateral prefrontal cortex (Control).",
        ),
        (
            {"level": "network", "feature": "LH Visual - RH Default", "quantity": "connectivity", "measure": "wpli"},
            "Alpha wPLI is lower in patients than in well, between the left Visual and the right Default network.",
        ),
    ],
)
def test_a_claim_has_its_direction_and_place(changes, sentence):
    assert claim(SUMMARY, replace(POWER, **changes), with_numbers=False).endswith(sentence)


def test_every_built_in_parcel_has_a_name_in_words_and_others_keep_theirs():
    names = [one.name for count in (100, 200, 400) for kinds in (7, 17) for one in schaefer_parcels(count, kinds)]
    assert [name for name in names if "_" in parcel_text(name)] == []
    assert parcel_text("my_PFC_1") == "my_PFC_1"


def test_the_numbers_and_the_extent():
    assert told(POWER).evidence == "−2.0 dB; d = −1.5, 95% CI −2.0 to −1.0; p < 0.001."
    assert told(POWER).notes == []
    nodes = [replace(POWER, level="node", feature=name, difference=size) for name, size in (("a", -3), ("b", -5))]
    extent, joined = told(POWER, *nodes, replace(RATIO, d=2)).notes
    assert extent.startswith("It is significant in 2 of the parcels, and among those largest in b: −5.0 dB")
    assert joined.endswith("the same marker in other tests and the theta/alpha power ratio (higher).")


@pytest.mark.parametrize(
    ("findings", "start"),
    [
        ([replace(RATIO, d=2), FREQUENCY], "The EEG is slower in patients than in well."),
        ([RATIO], "The EEG is slower in well than in patients."),
        ([POWER, FREQUENCY], "The EEG is slower"),
        ([POWER, replace(RATIO, d=2)], "Alpha power is lower"),
        ([RATIO, FREQUENCY], "The theta/alpha power ratio is lower"),
    ],
)
def test_slowing_is_called_so_only_where_its_markers_say_it(findings, start):
    assert told(*findings).headline.startswith(start)


def test_null_results_take_one_line():
    other = replace(SUMMARY, contrast="y", label="y", factors=(("a", "b"),))
    assert null_line([SUMMARY, other], [Effect("", [POWER], [POWER])], 0.05) == (
        "There is no finding for a minus b (30 subjects; 80% power for d = 1.1 over the whole brain)."
    )


def test_two_effects_of_one_band_have_a_figure_each():
    second = replace(POWER, level="network", feature="LH Limbic", d=1, effect=2)
    groups = finding_groups("x", [POWER, replace(POWER, space="sensor"), second])
    assert {group.figure: group.shown for group in groups} == {
        "finding_x_alpha_power": [POWER],
        "finding_x_alpha_power_effect2": [second],
    }


def test_colours_do_not_depend_on_the_order_and_a_wrong_one_is_refused():
    with styled(FigureSettings(colours={"b": "#0072b2"})):
        assert colours_of(["a", "b", "c"]) == colours_of(["c", "b", "a"])
        assert len({colour.lower() for colour in colours_of(["a", "b", "c"]).values()}) == 3
    with pytest.raises(InputError, match=r"'figures\.colours\.a': 'gren' is no colour.*Did you mean 'green'"):
        check_together(Config(figures=FigureSettings(colours={"b": "#D55E00", "c": "Grey", "a": "gren"})))
    with pytest.raises(InputError, match="two conditions or groups one name"):
        check_together(Config(figures=FigureSettings(names={"a": "Ill", "b": "ill"})))


def test_codes_names_and_gaps_in_the_sheet():
    columns = [
        {"group": "AB"[at % 2], "sex": str(1 + at // 4), "name": f"n{at}"} | ({"age": f"{60 + at},5"} if at else {})
        for at in range(6)
    ]
    recordings = [
        Recording(subject=str(at), condition="rest", path="", covariates=own) for at, own in enumerate(columns)
    ]
    entries = [Entry(one, RecordingFiles(Path(), one.name), "ok", "", {"clean_seconds": 60}, []) for one in recordings]
    [(table, rows)] = demographics(entries, comparisons("x", Contrast(compare="group", levels=("a", "b")), recordings))
    assert table.who({}) == "6 subjects: a (n = 3) and b (n = 3)"
    assert [(row["sex_1"], row["age_mean"], row["age_missing"]) for row in rows] == [
        (2, 63.5, 1),
        (2, 63.5, 0),
        (4, 63.5, 1),
    ]
    assert not [column for column in rows[0] if column.startswith("name")]
