import os
import re

import pytest

from support.runs import Study, assert_same_results, with_faults

pytestmark = pytest.mark.slow
OPTIONS = ["--profile", "slurm", "--retries", "0"]
OPTIONS += ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]


@pytest.fixture(autouse=True)
def slurm():
    """It keeps no accounts."""
    if not os.environ.get("CORTIGRAPH_TEST_SLURM"):
        pytest.skip("there is no Slurm to test on (.ci/run starts one and sets CORTIGRAPH_TEST_SLURM)")


def test_a_refusal_and_the_end_of_memory_or_time_each_give_their_cause_and_remedy(tmp_path, cache):
    study = Study(tmp_path, cache, "abc")
    environment = with_faults(
        tmp_path / "faults",
        """
        import sys, time

        if any(word.endswith(("sub-a_task-rest_clean.log", "sub-b_task-rest_clean.log")) for word in sys.argv):
            held = b"x" * (2**31 * any("sub-b" in word for word in sys.argv))
            time.sleep(600)
        """,
    )
    limits = ["--set-resources", "clean:runtime=1", "clean:mem_mb=1000", "connectivity:mem_mb=999999"]
    printed = study.run("graphs", *OPTIONS, *limits, env=environment, status=1)
    for log, cause in (
        ("a_task-rest_clean", r"clean sub-a.*ran out of time.*--set-resources clean:runtime=2\b"),
        ("b_task-rest_clean", r"clean sub-b.*ran out of memory.*--set-resources clean:mem_mb=2000\b"),
        ("c_task-rest_*", r"sub-c.*Slurm refused the job \(.*(Memory|node configuration).*connectivity:mem_mb=MB"),
    ):
        assert re.search(cause, printed), printed
        assert any(re.search(cause, path.read_text()) for path in study.output.glob(f"logs/*/eeg/sub-{log}.log"))
    printed = study.run("cleaned", *OPTIONS, "--default-resources", "slurm_partition=none", status=1)
    assert re.search("Slurm refused the job .*invalid partition.*slurm_partition=NAME", printed), printed


def test_slurm_gives_the_same_numbers_keeps_what_is_done_and_leaves_home_alone(tmp_path, cache):
    study = Study(tmp_path / "my study", cache)
    study.config["connectivity"]["pairs"] = True
    (home := tmp_path / "home").mkdir(0o555)
    # While the flag is there, subject a's page fails, and subject b's graph.
    environment = with_faults(
        tmp_path / "faults",
        f"""
        import os, sys

        if os.path.exists({str(tmp_path / "flag")!r}) and sys.argv[0] == "-c":
            if any(word.endswith(("sub-a_task-rest_page.log", "sub-b_task-rest_graph.log")) for word in sys.argv):
                os._exit(1)
        """,
    )
    environment = {name: value for name, value in environment.items() if not name.startswith("XDG_")} | {
        "HOME": str(home)
    }
    (tmp_path / "flag").touch()
    printed = study.run(*OPTIONS, env=environment, status=1)
    # The head, and for each recording the cleaning, the steps up to its graphs, and its page.
    assert len(set(re.findall(r"SLURM jobid (\d+)", printed))) == 1 + 3 + 2
    done = study.stamps()
    assert set(done) == {"head", "clean a", "sources a", "connectivity a", "graph a", "clean b"}
    (tmp_path / "flag").unlink()
    assert "Recordings: 2 ok." in study.run(*OPTIONS, env=environment)
    assert done.items() < study.stamps().items()
    assert not list(home.iterdir())
    study.run("group", "--cores", "2", output=tmp_path / "local")
    assert_same_results(study.output, tmp_path / "local")
