"""Past the stated limits, `check` refuses at once and in little memory."""

import random
import re

import pytest

from cortigraph.errors import InputError
from cortigraph.pipeline import plan
from cortigraph.study import analyses, load_config
from cortigraph.study.config import schema
from support.runs import COMMAND, ROOT, cortigraph

# Numbers that size no array and repeat no work.
UNBOUNDED = (
    r".*(_z|_kohm|_microvolts|_ratio|_mm|radi(us|i)|gamma|regularisation|threshold|\.value|misfit|order)|select\..*|"
    r"reading.line_freq|cleaning.(highpass|lowpass|ica.max_components)|quality.min_clean_seconds|connectivity.seconds|"
    r"trials.min_trials|ieeg.(envelope_from|baselines|contact_interval)|features.labels.*|classification.best"
)


def numbers(rule, key=""):
    if {"number", "integer"} & {*(rule["type"] if isinstance(rule["type"], list) else [rule["type"]])}:
        yield key, rule
    for name, inner in rule.get("properties", {}).items():
        yield from numbers(inner, f"{key}.{name}".lstrip("."))
    for inner in (rule.get("items"), rule.get("additionalProperties")):
        yield from numbers(inner, key) if isinstance(inner, dict) else ()


def test_every_number_that_sizes_an_array_has_a_limit_and_the_manual_states_it():
    free = {key for key, rule in numbers(schema()) if not {"maximum", "exclusiveMaximum", "enum"} & rule.keys()}
    assert not {key for key in free if not re.fullmatch(UNBOUNDED, key)}
    assert re.search(r"`connectivity.segment_seconds`.*at most 120", (ROOT / "docs/settings.md").read_text())


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("contrasts: {c: {model: a * b * c * d * e * f}}", "999,999 coefficients"),
        ("connectivity: {segment_seconds: 1e9}", "maximum of 120"),
        (f"graph: {{density: {[at / 1000 for at in range(1, 900)]}}}", "too many entries. The limit is 100"),
        (f"reading: {{drop: [{'1,' * 400_000}]}}", "limit of 30,000"),
    ],
    ids=["formula", "number", "list", "file"],
)
def test_check_refuses_under_a_cap_on_memory_and_cpu(tmp_path, config, words):
    rows = [f"s{at},rest,{at}.edf,{','.join(f'l{(at + at // 10 * k) % 10}' for k in range(6))}" for at in range(60)]
    random.Random(0).shuffle(rows)
    for at in range(60):
        (tmp_path / f"{at}.edf").write_text(str(at))
    (tmp_path / "s.csv").write_text("\n".join(["subject,condition,path,a,b,c,d,e,f", *rows]))
    (tmp_path / "c.yaml").write_text(config)
    capped = ["sh", "-c", 'ulimit -v 2000000 && ulimit -t 20 && exec "$@"', "sh", *COMMAND]
    assert words in cortigraph("check", "s.csv", "--configfile", "c.yaml", command=capped, cwd=tmp_path, status=2)


def test_too_many_recordings_to_clean_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(analyses, "MOST_CLEANED", 3)
    with pytest.raises(InputError, match="recordings to clean, and the limit is 3"):
        plan.Plan(load_config(values={"output": str(tmp_path)}))
