import json

import mne
import pytest

from cortigraph.cli import _parser, main
from cortigraph.commands.arguments import parse
from support.recordings import smooth_eeg, write_fif


@pytest.mark.parametrize(
    ("line", "own", "targets", "rest"),
    [
        ("run in out figures -c 2", "run in out", "figures", "-c 2"),
        ("run in group --cores 2 group", "run in group", "group", "--cores 2"),
        ("run in out --configfile a.yaml b.yaml figures -n", "run in out --configfile a.yaml b.yaml", "figures", "-n"),
        ("run --cores 2 --configfile a.yaml in out", "run in out --configfile a.yaml", "", "--cores 2"),
        ("run -n in out", "run in out", "", "-n"),
        ("run in out -R clean --until graphs", "run in out", "", "-R clean --until graphs"),
        ("run in out group/nodes.tsv --subjects all", "run in out --subjects all", "group/nodes.tsv", ""),
        ("run in out --cores all", "run in out", "", "--cores all"),
        ("run in out --config a=b group/nodes.tsv", "run in out --config a=b", "group/nodes.tsv", ""),
        ("run in out --rerun-triggers mtime input group", "run in out", "group", "--rerun-triggers mtime input"),
        ("run --rerun-triggers mtime in out", "run in out", "", "--rerun-triggers mtime"),
        ("run 2 out -c 2 --touch tables", "run 2 out", "tables", "-c 2 --touch"),
        ("check --config a=b in", "check in --config a=b", None, None),
        ("compare a b c --config a=b", "compare a b c --config a=b", None, None),
        ("demo --cores 2", "demo", "", "--cores 2"),
        ("demo figures", "demo", "figures", ""),
        ("demo -c 2 out", "demo out", "", "-c 2"),
    ],
)
def test_arguments_go_where_they_belong(line, own, targets, rest):
    passed = {} if targets is None else {"targets": targets.split(), "rest": rest.split()}
    assert vars(parse(_parser(), line.split())) == vars(_parser().parse_args(own.split())) | passed


def test_check_reports_every_problem_at_once(tmp_path, capsys):
    write_fif(tmp_path / "good_raw.fif", smooth_eeg())
    (tmp_path / "broken.edf").write_text("nothing " * 99)
    (sheet := tmp_path / "sheet.csv").write_text(
        "subject,condition,path\n1,a,good_raw.fif\n2,a,broken.edf\n3,a,absent.edf\n4,,x.edf\n"
    )
    assert main(["check", str(sheet)]) == 1
    printed = capsys.readouterr().out
    for text in (
        "32 EEG channels, 200 Hz, 20.0 s",
        "10-05",
        "broken.edf: it does not start",
        "absent.edf: no such file",
        "line 5: 'condition' is empty",
        "Problems: 3",
    ):
        assert text in printed
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"dataset_description.json": '{"Name": "raw data"}'}, "another dataset"),
        (
            {"dataset_description.json": json.dumps({"GeneratedBy": [{"Name": "cortigraph"}], "FormatVersion": 99})},
            "newer cortigraph",
        ),
        ({"report.html": "mine"}, "did not write"),
    ],
)
def test_a_folder_that_holds_something_else_is_left_alone(tmp_path, capsys, files, cause):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main(["demo", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_a_bad_setting_is_refused_before_anything_is_written(tmp_path, capsys):
    assert main(["demo", str(tmp_path / "out"), "--config", "graph.densty=0.2"]) == 2
    assert "Did you mean 'graph.density'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("settings", "override", "status", "text"),
    [
        ([], "", 0, "go (6)"),
        (["trials.min_trials=7"], "", 0, "none, so it is taken as a whole"),
        (["trials.kinds={a: [goo]}"], "", 0, "It will be excluded: it has no event of 'trials.kinds'"),
        (["trials.kinds={a: [GO]}", "trials.min_trials=7"], "", 0, "It will be excluded: no trial type occurs 7"),
        (["dynamic.pairs=[[C3, C4]]"], "", 1, "not two nodes of one space"),
        (["dynamic.pairs=[[C3, C4]]", "dynamic.spaces=sensor"], "1,t3,,,bad", 0, "Problems: 0"),
        ([], "1,Q7,,,bad", 1, "the overridden channel 'Q7'"),
        ([], "1,,25,30,bad", 1, "from 25 s lies beyond its end"),
        (["analyses=features"], "1,Q7,,,bad", 1, "the overridden channel 'Q7'"),
        (["analyses=features"], "1,C3,,,bad", 0, "31 channels"),
    ],
)
def test_check_foresees_trials_pairs_and_overrides(tmp_path, capsys, settings, override, status, text):
    write_fif(tmp_path / "a_raw.fif", smooth_eeg().set_annotations(mne.Annotations(range(2, 14, 2), 0, "go")))
    (sheet := tmp_path / "sheet.csv").write_text("subject,condition,path\n1,a,a_raw.fif\n")
    (own := tmp_path / "own.csv").write_text(f"subject,channel,start,stop,status\n{override}\n")
    assert main(["check", str(sheet), "--config", "analyses=dynamic", f"overrides={own}", *settings]) == status
    assert text in capsys.readouterr().out
