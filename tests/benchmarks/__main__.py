"""python -m benchmarks FOLDER [NAME ...], with tests/ on the path and the thread pools held to one."""

import os
import platform
import sys
from compileall import compile_dir
from pathlib import Path

from benchmarks.dense import high_density, length
from benchmarks.dynamic import windows
from benchmarks.features import features
from benchmarks.implants import large_patient
from benchmarks.kernels import spectral
from benchmarks.peer import peer
from benchmarks.robustness import robustness
from benchmarks.studies import eyes, later_runs, many_subjects, patients, short_recordings
from cortigraph.home import PACKAGE

BENCHMARKS = {
    one.__name__: one
    for one in (
        high_density,
        length,
        spectral,
        patients,
        later_runs,
        eyes,
        short_recordings,
        peer,
        robustness,
        many_subjects,
        windows,
        large_patient,
        features,
    )
}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    compile_dir(PACKAGE, quiet=1)
    for name in sys.argv[2:] or BENCHMARKS:
        BENCHMARKS[name](Path(sys.argv[1]).absolute())
