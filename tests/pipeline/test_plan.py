import os
import re

from support.runs import cortigraph


def test_memory_and_time_follow_the_recordings_size_and_double_on_a_retry(tmp_path):
    for name, size in (("small", 10**6), ("large", 10**9)):
        (tmp_path / f"{name}.edf").touch()
        os.truncate(tmp_path / f"{name}.edf", size)
    (sheet := tmp_path / "sheet.csv").write_text("subject,condition,path\nsmall,a,small.edf\nlarge,a,large.edf\n")

    def needs(attempt):
        printed = cortigraph("run", sheet, tmp_path / "out", "cleaned", "-n", "--attempt", attempt)
        return {
            subject: {name: int(re.search(rf"\b{name}=(\d+)", line)[1]) for name in ("mem_mb", "runtime")}
            for subject, line in re.findall(r"wildcards: stem=sub-(\w+).*\n\s*resources: (.*)", printed)
        }

    first, third = needs(1), needs(3)
    for name, amount in first["large"].items():
        assert amount > 5 * first["small"][name]
        assert third["large"][name] == 4 * amount
    # Half a billion values as doubles, and room for a copy.
    assert first["large"]["mem_mb"] > 2 * 4000
