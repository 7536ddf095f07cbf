import os
import re

import pytest

from support.runs import Study, assert_same_results, with_faults

pytestmark = pytest.mark.slow


def test_slurm_gives_the_same_numbers_keeps_what_is_done_and_leaves_home_alone(tmp_path, cache):
    if not os.environ.get("CORTIGRAPH_TEST_SLURM"):
        pytest.skip("there is no Slurm to test on (.ci/run starts one and sets CORTIGRAPH_TEST_SLURM)")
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
    options = ["--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue", "--retries", "0"]
    options += ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
    (tmp_path / "flag").touch()
    printed = study.run(*options, env=environment, status=1)
    # The head, and for each recording the cleaning, the steps up to its graphs, and its page.
    assert len(set(re.findall(r"SLURM jobid (\d+)", printed))) == 1 + 3 + 2
    done = study.stamps()
    assert set(done) == {"head", "clean a", "sources a", "connectivity a", "graph a", "clean b"}
    (tmp_path / "flag").unlink()
    assert "Recordings: 2 ok." in study.run(*options, env=environment)
    assert done.items() < study.stamps().items()
    assert not list(home.iterdir())
    study.run("group", "--cores", "2", output=tmp_path / "local")
    assert_same_results(study.output, tmp_path / "local")
