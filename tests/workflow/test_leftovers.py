"""After any run, each file is that of a run from nothing, or is named as outdated."""

import html
import random

import pytest

from cortigraph.store.tables import read_rows
from support.runs import TINY, Study, assert_same_file, with_faults

pytestmark = pytest.mark.slow
FEATURES = {"features": {"names": ["sd"]}, "classification": {"classifiers": []}}
CONTRAST = {"compare": "group", "levels": ["x", "y"]}
# A job of this step dies after Snakemake has removed its record.
DYING = """
import os, sys

if sys.argv[0] == "-c" and any(word.endswith("{}.log") for word in sys.argv):
    os._exit(9)
"""


def files(output):
    names = (path.relative_to(output).as_posix() for path in output.rglob("*") if path.is_file())
    return {name for name in names if not name.startswith((".", "logs/"))}


def outdated(study, printed):
    path = study.output / "logs/outdated.tsv"
    named = {row["file"] for row in read_rows(path)} if path.exists() else set()
    assert ("Outdated" in printed) == bool(named)
    if (report := study.output / "report.html").exists():
        notice = html.unescape(report.read_text()).partition('<div id="outdated"')[2].partition("</div>")[0]
        assert bool(notice) == bool(named)
        assert all(name in notice for name in named)
    return named


def change(study, rng, kind):
    if kind == "join":
        name = f"n{len(list(study.folder.glob('*_raw.fif')))}"
        study.add(name, group=rng.choice("xy"))
    elif kind == "leave":
        del study.rows[rng.randrange(4, len(study.rows)) if len(study.rows) > 4 else 0]
        study.rows[:4] = [row | {"group": group} for row, group in zip(study.rows, "xyxy", strict=False)]
    elif kind == "analyses":
        choices = [["connectome"], ["features"], ["connectome", "features"]]
        study.config["analyses"] = rng.choice([one for one in choices if one != study.config["analyses"]])
    elif kind == "contrast":
        study.config["contrasts"] = {} if study.config["contrasts"] else {f"c{rng.randrange(9)}": CONTRAST}
    else:
        section, key, value = rng.choice(
            [("graph", "density", 0.5), ("cleaning", "highpass", 1), ("figures", "font_size", 8)]
        )
        study.config.setdefault(section, {})[key] = value * rng.uniform(0.8, 1)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 6))])
def test_random_changes_targets_and_interruptions(tmp_path, cache, seed):
    rng = random.Random(seed)
    config = TINY | FEATURES | {"analyses": ["connectome"], "contrasts": {"first": CONTRAST}}
    study = Study(tmp_path / "study", cache, (), config)
    for subject, group in zip("abcde", "xyxyx", strict=True):
        study.add(subject, group=group)
    study.run()
    for kind in rng.sample(["join", "leave", "analyses", "contrast", "setting"], 5):
        change(study, rng, kind)
        target, dying = rng.choice(["cleaned", "group"]), rng.choice([None, "clean", "graph", "tables"])
        faults = with_faults(tmp_path / "faults", DYING.format(dying))
        named = outdated(study, study.run(target, env=faults, status=None))
    study.run(output=(fresh := tmp_path / "fresh"))
    # Steps that only another target asks for may be kept, if they are up to date.
    if "connectome" not in study.config["analyses"]:
        study.run("parcels", output=fresh)
    for name in files(study.output) - named:
        assert_same_file(study.output, fresh, name)
    named = outdated(study, study.run())
    assert files(study.output) - named <= files(fresh)
    assert not named or study.config["analyses"] == ["features"]


def test_what_is_dropped_leaves_and_comes_back_and_what_is_outdated_is_named(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "ab", TINY | FEATURES)
    study.run()
    first, page = study.stamps(), (study.output / "report.html").read_bytes()
    (mine := study.output / "figures/mine.png").write_text("A user's own.")

    study.config["graph"] = {"density": 0.3}
    printed = study.run("group")
    assert "report: report.html, group/config.yaml" in printed
    assert "figures/scalp_wpli.png" in (named := outdated(study, printed))
    assert not named & {"group/nodes.tsv", "figures/mine.png"}
    assert "This page is outdated" in (study.output / "report.html").read_text()
    del study.config["graph"]
    assert not outdated(study, study.run("group"))
    assert (study.output / "report.html").read_bytes() == page

    study.run(
        "cleaned",
        "--forcerun",
        "clean",
        env=with_faults(tmp_path / "faults", DYING.format("b_task-rest_clean")),
        status=1,
    )
    del study.rows[1]
    study.config["analyses"] = ["features"]
    assert "moved to .cortigraph/retired: sub-b_task-rest." in study.run("group")
    assert not [*study.output.glob("sub-b*"), *study.output.glob("logs/sub-b*"), *study.output.glob("group/nodes.tsv")]
    assert list(study.output.glob("figures/*.png")) == [mine]
    del study.config["analyses"]
    assert "figures/scalp_wpli.png" in outdated(study, study.run("graphs"))
    assert study.stamps()["connectivity a"] == first["connectivity a"]
