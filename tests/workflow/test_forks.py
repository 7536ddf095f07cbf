"""Jobs that are forked from the run's server, and work that a job spreads over its cores."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from cortigraph.analyses import job as jobs
from cortigraph.parallel import forked_map
from cortigraph.store.records import Record
from support.runs import SMALL, Study, assert_same_results, with_faults

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@linux
@pytest.mark.slow
def test_forked_jobs_load_a_library_once_and_give_the_bytes_of_separate_ones(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "", SMALL | {"contrasts": {"two": {"levels": ["x", "y"]}}})
    for subject in "abc":
        study.add(subject, "x")
        study.add(subject, "y")
    environment = with_faults(
        tmp_path / "faults",
        f"""
        import sys

        def note(event, arguments):
            if event == "import" and arguments[0] == "netCDF4":
                open({str(tmp_path / "loads")!r}, "a").write("x")

        sys.addaudithook(note)
        """,
    )
    study.run("group", "--cores", "1", env=environment)
    assert (tmp_path / "loads").read_text() == "x"
    study.run("group", "--cores", "2", env=environment | {"CORTIGRAPH_NO_FORK": "1"}, output=tmp_path / "apart")
    # Each of the six recordings has four jobs.
    assert len((tmp_path / "loads").read_text()) > 6 * 4
    assert_same_results(study.output, tmp_path / "apart")


@linux
def test_workers_see_what_cannot_be_copied_and_keep_the_order():
    unpicklable = (lambda: 3,)
    found = list(forked_map(lambda item: (item * unpicklable[0](), os.getpid()), range(200), 2))
    assert [value for value, _ in found] == list(range(0, 600, 3))
    assert os.getpid() not in {process for _, process in found}


@linux
def test_workers_end_with_a_killed_job():
    program = "import time; from cortigraph.parallel import forked_map; list(forked_map(time.sleep, [99, 99], 2))"
    job, deadline = psutil.Process(subprocess.Popen([sys.executable, "-c", program]).pid), time.monotonic() + 60
    while len(workers := job.children()) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    job.send_signal(signal.SIGKILL)
    left = psutil.wait_procs(workers, 10)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)


def test_a_silent_step_is_heard_of_with_its_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(jobs, "_MOST_SILENCE", 0.01)
    job, said, deadline = jobs.Job({}, "", 1, tmp_path, Record("statistics")), "", time.monotonic() + 60
    with job.heard_of():
        for item in job.each("families tested", abs, [1, 2, 3]):
            while item == 2 and "(families tested: 2 of 3)" not in (said := said + capsys.readouterr().out):
                assert time.monotonic() < deadline
                time.sleep(0.01)
    assert said.startswith("study: statistics has run for ")
