"""A job that fails says why, on the console and in its log."""

import re
import sys

import pytest

from support.runs import TINY, Study, cortigraph, with_faults

FAULTS = {
    "a": ("os.kill(os.getpid(), signal.SIGKILL)", "it was killed.*memory.*--cores 1"),
    "b": ("raise RuntimeError('[ONNXRuntimeError] : 6 : RUNTIME_EXCEPTION : std::bad_alloc')", "it ran out of memory"),
    "c": ("raise MemoryError", "it ran out of memory.*--resources mem_mb"),
    "d": ("os.kill(os.getpid(), signal.SIGXCPU)", "it was ended at the limit on CPU time"),
    "e": ("os.kill(os.getpid(), signal.SIGSEGV)", r"it ended by a signal \(Segmentation fault"),
    "f": ("os.write(2, b'OpenBLAS error: Memory allocation still failed'); os._exit(1)", "it ran out of memory"),
}


@pytest.mark.slow
def test_each_end_of_a_local_job_is_explained(tmp_path, cache):
    study = Study(tmp_path / "study", cache, FAULTS, TINY)
    environment = with_faults(
        tmp_path / "faults",
        f"""
        import os, signal, sys

        def fail(event, arguments):
            if event == "open" and str(arguments[0]).endswith("_raw.fif") and "mne" in sys.modules:
                exec({[code for code, _ in FAULTS.values()]!r}[int(os.path.basename(arguments[0])[0])])

        sys.addaudithook(fail)
        """,
    )
    printed = study.run("cleaned", env=environment, status=1)
    for subject, (_, cause) in FAULTS.items():
        line = f"error: clean sub-{subject}_task-rest: {cause}"
        assert len(re.findall(line, printed)) == 1, printed
        assert re.search(line, (study.output / f"logs/sub-{subject}/eeg/sub-{subject}_task-rest_clean.log").read_text())
    assert not re.search("pipefail|fault in cortigraph|Look above", printed), printed
    assert study.stamps() == {}


def test_nothing_of_unix_is_needed_to_start_and_windows_is_told_the_way(tmp_path):
    def command(first):
        return [sys.executable, "-c", f"import sys; from cortigraph.cli import main; {first}; sys.exit(main())"]

    hidden = "sys.modules['resource'] = None"
    # On Linux, Snakemake's psutil needs that module.
    assert "clean" in cortigraph("demo", tmp_path, "cleaned", "-n", command=command(f"import psutil; {hidden}"))
    for first in ("sys.platform = 'win32'", hidden):
        [line] = cortigraph("demo", tmp_path, command=command(first), status=2).splitlines()
        assert re.search("Windows.*WSL", line)
