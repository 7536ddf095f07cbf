"""However a run ends, the same command finishes it, with the same results and nothing finished redone."""

import os
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from cortigraph.store.checksums import checksum
from cortigraph.store.records import finished
from support.runs import COMMAND, TINY, Study, assert_same_results, cortigraph, damage, with_faults

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(tmp_path_factory, cache):
    study = Study(tmp_path_factory.mktemp("interrupted"), cache)
    study.run("group", "--cores", "1", output=study.folder / "undisturbed")
    return study


def started(study):
    return subprocess.Popen(
        [*COMMAND, *study.arguments("group", "--cores", "2")],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def wait_for(condition, run):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert run.poll() is None, "the run ended first"
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


def jobs(run, step):
    """A job is known by the log that it writes."""
    with suppress(psutil.Error):
        return [
            one
            for one in psutil.Process(run.pid).children(recursive=True)
            if any(file.path.endswith(f"{step}.log") for file in one.open_files())
        ]


def test_a_run_that_is_killed_again_and_again(study, tmp_path):
    study.output, done = tmp_path / "out", {}

    def exists(pattern):
        return lambda run: any(study.output.glob(pattern))

    moments = [
        (exists("dataset_description.json"), os.killpg),
        (lambda run: jobs(run, "clean"), os.killpg),
        (exists(".cortigraph/jobs/*clean*/new/*/eeg/*.tsv"), os.killpg),
        (exists("sub-*/eeg/*clean_provenance.json"), os.killpg),
        # Snakemake alone, so that its jobs go on while the next run starts.
        (lambda run: jobs(run, "sources"), os.kill),
        (exists("sub-*/eeg/*connectivity_provenance.json"), os.killpg),
        (lambda run: jobs(run, "tables"), os.killpg),
    ]
    for moment, kill in moments:
        run = started(study)
        wait_for(lambda: moment(run), run)  # noqa: B023 (called at once)
        kill(run.pid, signal.SIGKILL)
        run.wait()
        assert done.items() <= (done := study.stamps()).items()
    assert study.rerun("group").isdisjoint(done)
    assert_same_results(study.output, study.folder / "undisturbed")


def test_one_job_killed_alone_and_a_second_run_refused(study, tmp_path):
    study.output = tmp_path / "out"
    run = started(study)
    victim = wait_for(lambda: jobs(run, "clean"), run)[0]
    victim.suspend()
    assert "another run is using this output folder" in study.run("group", status=2)
    victim.kill()
    assert run.wait() == 1
    done = study.stamps()
    assert len([job for job in done if job.startswith("graph")]) == 1
    assert study.rerun("group").isdisjoint(done)
    assert_same_results(study.output, study.folder / "undisturbed")


def test_a_full_disk(study, tmp_path):
    """On a small file system that only this test's processes see."""
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("this system cannot make a private file system")
    (disk := tmp_path / "disk").mkdir()
    run = shlex.join([*COMMAND, *study.arguments("group", "--cores", "1", output=disk / "out")])
    script = f"""
        mount -t tmpfs -o size=2m none disk
        {run} && exit 9
        cp -a disk/out full
        mount -o remount,size=200m disk
        {run} && cp -a disk/out finished
    """
    assert "is full. Make room" in cortigraph("sh", "-c", script, command=private, cwd=tmp_path)
    study.output = tmp_path / "full"
    done = study.stamps()
    study.output = tmp_path / "finished"
    assert any(job.startswith("clean") for job in done)
    assert done.items() < study.stamps().items()
    assert_same_results(study.output, study.folder / "undisturbed")


def test_a_passing_error_of_the_disk_is_tried_again(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "a", TINY)
    environment = with_faults(
        tmp_path / "faults",
        f"""
        import errno, os, sys, traceback

        def fail(event, arguments):
            if event == "open" and str(arguments[0]).endswith("0_raw.fif"):
                is_read = any("cortigraph/reading" in frame.filename for frame in traceback.extract_stack())
                if is_read and os.path.exists({str(tmp_path / "once")!r}):
                    os.remove({str(tmp_path / "once")!r})
                    raise OSError(errno.EIO, "Input/output error")

        sys.addaudithook(fail)
        """,
    )
    (tmp_path / "once").touch()
    assert "0_raw.fif: cannot be read" in study.run("cleaned", env=environment, status=1)
    assert study.stamps() == {}
    (tmp_path / "once").touch()
    printed = study.run("cleaned", "--retries", "1", env=environment)
    assert "Input/output error" in printed
    assert "Recordings: 1 ok." in printed


def test_damage_that_leaves_no_trace_is_noticed_when_the_file_is_opened(tmp_path, cache):
    study = Study(tmp_path, cache, "a", TINY)
    study.run("cleaned")
    damage(cleaned := next(study.output.rglob("*clean_eeg.fif")))
    # As if the file's times had stayed too.
    checksum(
        study.output,
        cleaned,
        known=finished(next(study.output.rglob("*clean_provenance.json"))).checksums[
            cleaned.relative_to(study.output).as_posix()
        ],
    )
    assert "clean_eeg.fif is not as it was written" in study.run("matrices", status=1)
    assert study.rerun("matrices") == {"clean a", "connectivity a"}
