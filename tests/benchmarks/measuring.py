"""CPU time and peak memory, of a stage in this process or of a whole command."""

import os
import re
import resource
import subprocess
import sys
import time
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
    """The time of the command with all of its jobs. Its peak memory would include this process's own."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "cortigraph", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(output)
    return Cost(usage.ru_utime + usage.ru_stime, 0, time.perf_counter() - start)


def job_costs(output):
    """By step, from the logs of a run on one recording."""
    found = {path.stem.rpartition("_")[2]: path.read_text() for path in sorted((output / "logs").rglob("*.log"))}
    pattern = r"CPU seconds: ([\d.]+), peak MB: (\d+)"
    return {step: Cost(*map(float, re.search(pattern, text).groups())) for step, text in found.items()}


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
