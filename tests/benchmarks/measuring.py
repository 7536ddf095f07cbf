"""CPU time and peak memory, of a stage in this process or of a whole command."""

import multiprocessing
import os
import re
import resource
import shutil
import subprocess
import sys
import time
from compileall import compile_dir
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks.kept import keep
from cortigraph.home import ROOT


class Cost(NamedTuple):
    cpu: float
    megabytes: float
    wall: float = 0
    silence: float = 0


class Stages(dict):
    @contextmanager
    def __call__(self, name, scale=1):
        """`scale` extrapolates the time of a part to the whole."""
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # Linux forgets the peak so far.
        start = time.process_time()
        yield
        earlier = self.get(name, Cost(0, 0))
        self[name] = Cost(earlier.cpu + (time.process_time() - start) * scale, max(earlier.megabytes, peak_megabytes()))


def peak_megabytes():
    with suppress(OSError):
        return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def cortigraph(*arguments, code=ROOT, **environment):
    """From this checkout, or from the one in the folder `code`."""
    environment["PYTHONPATH"] = str(code / "workflow")
    return cost_of(sys.executable, "-m", "cortigraph", *arguments, env=os.environ | environment)


def cost_of(*words, env=None):
    """The time of a command with all of its jobs. Its peak memory would include this process's own."""
    times, command, output = [time.perf_counter()], list(map(str, words)), ""
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=env)
    for line in process.stdout:
        times.append(time.perf_counter())
        output += line
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(output)
    times.append(time.perf_counter())
    silence = max(later - earlier for earlier, later in pairwise(times))
    return Cost(usage.ru_utime + usage.ru_stime, 0, times[-1] - times[0], silence)


def job_costs(output):
    """From a run's logs, by step: the time of all its jobs, and the largest peak."""
    found = {}
    for path in sorted((output / "logs").rglob("*.log")):
        numbers = re.search(r"(?:seconds: ([\d.]+), )?CPU seconds: ([\d.]+), peak MB: (\d+)", path.read_text())
        wall, cpu, peak = map(float, numbers.groups(0))
        earlier = found.get(step := re.sub(r"^sub-.*_|-.*", "", path.stem), Cost(0, 0))
        found[step] = Cost(earlier.cpu + cpu, max(earlier.megabytes, peak), earlier.wall + wall)
    return found


def run(sheet, output, *arguments, **options):
    """A first run on one core, with an empty cache: its cost, and that of each step."""
    shutil.rmtree(output, ignore_errors=True)
    cost, jobs = cortigraph("run", sheet, output, "--cores", 1, *arguments, **options), job_costs(output)
    return cost._replace(megabytes=max(job.megabytes for job in jobs.values())), jobs


def folder_megabytes(folder):
    """A file with two names counts once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({status.st_ino: status.st_size for status in files}.values()) / 1e6


def release(base, commit="78a7fe1"):
    """A compiled copy of that commit's code."""
    (folder := base / commit).mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    compile_dir(folder / "workflow", quiet=1)
    return folder


def apart(function, *arguments):
    """In a process of its own, so that no memory is inherited."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(title, header, rows, name=None):
    """With a `name`, the table is also kept for the manual."""
    rows = list(rows)
    if name:
        keep(name, [dict(zip(header, row, strict=True)) for row in rows])
    print(f"\n{title}\n", markdown_table(header, rows, _printed), sep="\n", flush=True)


def markdown_table(header, rows, text):
    """`text` words each cell."""
    first, *rest = (f"| {' | '.join(map(text, row))} |" for row in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def _printed(cell):
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:,.3g}" if cell < 1000 else f"{cell:,.0f}"
