"""CPU time and peak memory, of a stage in this process or of a whole command."""

import multiprocessing
import os
import re
import resource
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    cpu: float
    megabytes: float
    wall: float = 0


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


def cortigraph(*arguments):
    return cost_of(sys.executable, "-m", "cortigraph", *arguments)


def cost_of(*words):
    """The time of a command with all of its jobs. Its peak memory would include this process's own."""
    start, command = time.perf_counter(), list(map(str, words))
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(output)
    return Cost(usage.ru_utime + usage.ru_stime, 0, time.perf_counter() - start)


def job_costs(output):
    """From a run's logs, by step: the time of all its jobs, and the largest peak."""
    found = {}
    for path in sorted((output / "logs").rglob("*.log")):
        cpu, peak = map(float, re.search(r"CPU seconds: ([\d.]+), peak MB: (\d+)", path.read_text()).groups())
        earlier = found.get(step := re.sub(r"^sub-.*_|-.*", "", path.stem), Cost(0, 0))
        found[step] = Cost(earlier.cpu + cpu, max(earlier.megabytes, peak))
    return found


def run(sheet, output, *arguments):
    """A first run on one core, with an empty cache: its cost, and that of each step."""
    shutil.rmtree(output, ignore_errors=True)
    cost, jobs = cortigraph("run", sheet, output, "--cores", 1, *arguments), job_costs(output)
    return cost._replace(megabytes=max(job.megabytes for job in jobs.values())), jobs


def apart(function, *arguments):
    """In a process of its own, so that no memory is inherited."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(title, header, rows):
    def line(cells):
        return (
            "| "
            + " | ".join(
                f"{cell:,.3g}"
                if isinstance(cell, float) and cell < 1000
                else f"{cell:,.0f}"
                if isinstance(cell, float)
                else str(cell)
                for cell in cells
            )
            + " |"
        )

    print(f"\n{title}\n", line(header), "|---" * len(header) + "|", *map(line, rows), sep="\n", flush=True)
