import re
from dataclasses import dataclass, replace
from typing import Annotated

import pytest
import yaml

from cortigraph.cleaning.criteria import CRITERIA
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.errors import InputError
from cortigraph.graphs.metrics import METRICS
from cortigraph.home import PACKAGE, ROOT
from cortigraph.settings import Config, Contrast, to_plain
from cortigraph.settings.commented import commented_config
from cortigraph.settings.kinds import File, Limits, file_keys, one_of, schema_of
from cortigraph.study import load_config
from cortigraph.study.config import all_keys, config_text, schema


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
    return load_config([tmp_path / "my.yaml"])


def test_the_commented_file_shows_every_default():
    assert yaml.safe_load((ROOT / "config/config.yaml").read_text()) == to_plain(Config())


def test_the_commented_file_is_current():
    assert (ROOT / "config/config.yaml").read_text(encoding="utf-8") == commented_config(), "run `make config`"


def test_one_declaration_gives_the_rule_and_the_file_key():
    @dataclass
    class Section:
        order: Annotated[int, Limits(minimum=2)]
        taper: Annotated[str, one_of("hann", "none")] | None = None
        table: File = None

    @dataclass
    class Whole:
        section: Section

    assert schema_of(Section) == {
        "type": "object",
        "additionalProperties": False,
        "required": ["order"],
        "properties": {
            "order": {"type": "integer", "minimum": 2},
            "taper": {"type": ["string", "null"], "enum": ["hann", "none", None]},
            "table": {"type": ["string", "null"]},
        },
    }
    assert file_keys(Whole) == (("section", "table"),)


def test_files_are_relative_to_the_config_that_names_them(tmp_path):
    text = "head: {tissues: a.nii, conductivities: corvo}\natlas: {files: [b.nii]}\nindividual: {trans: c.fif}\n"
    config = loaded(tmp_path, text + "head.model: fem")
    found = config.head.tissues, *config.atlas.files, config.individual.trans
    assert found == tuple(str(tmp_path / name) for name in ("a.nii", "b.nii", "c.fif"))
    assert config.head.conductivities == "corvo"


def test_every_key_is_in_the_schema_and_is_used():
    source = "\n".join(path.read_text() for path in PACKAGE.rglob("*.py") if path.parent.name != "settings")
    for dotted in all_keys(schema()):
        value = Config()
        for key in dotted.split("."):
            value = getattr(value, key)
        assert re.search(rf'\.{key}\b|"{key[:-1]}"', source), dotted
    assert replace(load_config([ROOT / "config/config.yaml"]), output="results") == Config()


def test_the_schema_offers_what_the_library_has():
    sections = {name: rule.get("properties") for name, rule in schema()["properties"].items()}
    assert set(sections["connectivity"]["measures"]["items"]["enum"]) == set(EVERY_MEASURE)
    assert set(sections["graph"]["metrics"]["items"]["enum"]) == set(METRICS)
    assert set(sections["cleaning"]["channels"]["properties"]["criteria"]["items"]["enum"]) == {
        *CRITERIA,
        "bursts",
        "bridges",
    }


@pytest.mark.parametrize("preset", sorted((ROOT / "config/presets").iterdir()), ids=lambda path: path.stem)
def test_a_preset_survives_being_resolved_and_read_again(tmp_path, preset):
    config = load_config([preset], {"output": str(tmp_path)})
    assert config != Config(output=str(tmp_path))
    assert loaded(tmp_path, config_text(config)) == config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_as_people_write_it(tmp_path, encoding):
    text = "Graph:\r\n  Density: 0,25\r\nselect:\r\n  subjects: [007, no, 1e3]\r\n"
    text += "source.method: LCMV\r\nbands: {α: [8, 12]}\r\n"
    config = loaded(tmp_path, text + "contrasts:\n  x: {levels: [01, on], design: Paired}\n", encoding)
    assert (config.graph.density, config.select.subjects, config.source.method) == (0.25, ("007", "no", "1e3"), "lcmv")
    assert config.bands == {"α": (8, 12)}
    assert config.contrasts == {"x": Contrast(levels=("01", "on"), design="paired")}
    assert config.graph.metrics == Config().graph.metrics


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("graph: {densty: 0.2}", "unknown key 'graph.densty'. Did you mean 'graph.density'"),
        ("density: 0.2", "Did you mean 'graph.density'"),
        ("graph: {density: 60}", "write 0.6 for 60%"),
        ("graph: {density: [0.2, 60]}", "write 0.6 for 60%"),
        ("connectivity: {measures: [wlpi]}", "Did you mean 'wpli'"),
        ("bands: {a: [13, 8]}", r"\[low, high\]"),
        ("bands: {a: [0,5, 4]}", "decimal points"),
        ("bands: {a: [60, 90]}", "reaches outside"),
        ("graph: {density: 0.1}\ngraph: {density: 0.2}", "line 2: this key is given twice"),
        ("graph:\n\tdensity: 0.2", "not tabs"),
        ("contrasts: {x: {levels: [a]}}", "Name two levels"),
        ("source: {component_band: [30, 4]}", "component_band"),
    ],
)
def test_a_faulty_config_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"my.yaml.*{cause}"):
        loaded(tmp_path, text)
