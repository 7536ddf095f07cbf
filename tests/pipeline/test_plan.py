import os
from types import SimpleNamespace

from cortigraph.pipeline.plan import Plan
from cortigraph.settings import Config


def test_memory_and_time_follow_the_recordings_size_and_double_on_a_retry(tmp_path):
    for name, size in (("small", 10**6), ("large", 10**9)):
        (tmp_path / f"{name}.edf").touch()
        os.truncate(tmp_path / f"{name}.edf", size)
    (sheet := tmp_path / "sheet.csv").write_text("subject,condition,path\n1,a,small.edf\n2,a,large.edf\n")
    plan = Plan(Config(input=str(sheet), output=str(tmp_path / "out")))
    small, large = (SimpleNamespace(stem=stem) for stem in plan.recordings)
    for need in (plan.megabytes("clean"), plan.minutes("clean")):
        assert need(large, 1) > 5 * need(small, 1)
        assert need(large, 3) == 4 * need(large, 1)
    # Half a billion values as doubles, and room for a copy.
    assert plan.megabytes("clean")(large, 1) > 2 * 4000
