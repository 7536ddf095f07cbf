"""The frame around every step: its log, the verdict on bad input, and files that appear whole or not at all.

A job writes to a private folder. Its files are then moved into place, and its record is written last.
"""

import atexit
import errno
import gc
import json
import os
import shutil
import sys
import time
import traceback
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from filelock import FileLock

from cortigraph.analyses.job import Job
from cortigraph.cache import checked_folder, installed_version, publish
from cortigraph.errors import InputError, causes
from cortigraph.pipeline.code import code_of
from cortigraph.pipeline.failures import LESS_AT_ONCE, OUT_OF_MEMORY
from cortigraph.pipeline.recipe import make_recipe
from cortigraph.store.checksums import Damaged, checksum
from cortigraph.store.folder import describe
from cortigraph.store.names import STATE
from cortigraph.store.records import Record, finished, read_record, write_json

# In a job's own folder: the files that it wrote last time. Snakemake deletes the record before the job starts.
MANIFEST = "files.json"
# And its last record, if only the steps before it speak against that.
LAST = "last.json"
_NUMBA = STATE / "numba"


@dataclass
class Order:
    """One job, as its rule hands it over. Paths of results are relative to the output folder.

    A job that `judges` takes over the status of the first `upstream` record, and bad input ends its recording only.
    """

    step: str
    module: str
    record: str
    stems: list[str]
    name: str
    params: dict[str, Any]
    upstream: list[str]
    judges: bool


def home_of(record: str) -> Path:
    """A job's own folder."""
    return STATE / "jobs" / Path(record).stem


def last_files(home: Path) -> list[str]:
    try:
        return list(json.loads((home / MANIFEST).read_bytes()))
    except (OSError, ValueError):
        return []


def main() -> None:
    """The arguments are the output folder, the order's file in it, the log and the number of threads."""
    root, file, log, threads = sys.argv[1:]
    console, log_path = os.fdopen(os.dup(2), "w"), Path(log).absolute()
    with log_path.open("w") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    os.chdir(root)
    set_up()
    order = Order(**json.loads(Path(file).read_bytes()))
    try:
        # A job of a run that was killed may still be at work.
        with FileLock(home_of(order.record) / "lock"):
            _run(order, int(threads), console)
    except Exception as error:
        complaint = _complaint(error, f"{order.step} {order.name}".strip(), log_path)
        print("\033[K" * console.isatty() + complaint, file=console, flush=True)
        traceback.print_exc()
        print(complaint, file=sys.stderr)
        sys.exit(1)
    for former in set(Path(file).parent.glob("order-*.json")) - {Path(file)}:
        former.unlink(missing_ok=True)


def set_up() -> None:
    """In the output folder, before any library is loaded."""
    # Most objects of a job are its libraries, which the collector would go through again and again, and at the end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A compute node's home may be read-only, and many cluster file systems cannot lock HDF5 files.
    os.environ.update(MPLCONFIGDIR=str(STATE.absolute() / "matplotlib"), HDF5_USE_FILE_LOCKING="FALSE")
    os.environ.setdefault("NUMBA_CACHE_DIR", str(_NUMBA.absolute()))
    # Compiling MNE's optional kernels takes longer than it saves.
    os.environ.setdefault("MNE_USE_NUMBA", "false")
    # Where mne-bids is installed, MNE would load it for each saved file, only to see whether the path is one of its.
    sys.modules["mne_bids"] = None  # type: ignore[assignment]


def load(module: str) -> ModuleType:
    """A step's code. What its recipe says of that code is read at the same time, and kept."""
    for distribution in code_of(module)[1]:
        installed_version(distribution)
    return import_module(module)


def checked_kernels(module: str) -> AbstractContextManager[None]:
    """For as long as this step may load compiled code."""
    return checked_folder(_NUMBA) if "numba" in code_of(module)[1] else nullcontext()


def _run(order: Order, threads: int, console: TextIO) -> None:
    start = time.monotonic()
    describe(Path())
    home, path = home_of(order.record), Path(order.record)
    record = Record(order.step, recipe=make_recipe(Path(), order.module, order.params, order.upstream))
    # Snakemake has removed the last record, so this one is from the job of a killed run that held the lock.
    if (other := read_record(path)) and other.recipe == record.recipe and all(map(os.path.isfile, other.files)):
        path.touch()
        return
    last = read_record(home / LAST)
    (home / LAST).unlink(missing_ok=True)
    if last and last.recipe | {"upstream": None} == record.recipe | {"upstream": None}:
        print(last.summary, "Its results are up to date.", _cost(start), sep="\n", flush=True)
        return replace(last, recipe=record.recipe).write(path)
    path.unlink(missing_ok=True)
    job = Job(order.params, order.name, threads, home / "new", record, console=console)
    job.datatype = "ieeg" if path.parent.name == "ieeg" else "eeg"
    # MNE loads Numba even when it is told not to use it, and these steps have no other need of it.
    if order.step in ("clean", "sources"):
        sys.modules.setdefault("numba", None)  # type: ignore[arg-type]
    _set_aside(home, order.stems)
    if order.judges and order.upstream:
        record.status, record.reason = finished(Path(order.upstream[0])).verdict(order.params.get("quality"))
    try:
        if record.status == "ok":
            with job.heard_of(), checked_kernels(order.module), job.judged() if order.judges else nullcontext():
                load(order.module).run(job)
                _move_in(home, record)
            if record.status != "ok":
                job.say(f"{record.status}: {record.reason}")
    finally:
        shutil.rmtree(job.target, ignore_errors=True)
    print(record.reason or record.summary, *record.warnings, _cost(start), sep="\n", flush=True)
    record.write(path)


def _cost(start: float) -> str:
    """For the log, from which to judge what to ask of a cluster."""
    cost = f"seconds: {time.monotonic() - start:.1f}, CPU seconds: {time.process_time() + sum(os.times()[2:4]):.2f}"
    with suppress(ImportError):
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        cost += f", peak MB: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f}"
    return cost


def _set_aside(home: Path, stems: list[str]) -> None:
    """The last results leave the output tree, but are kept until new ones replace them."""
    shutil.rmtree(home / "new", ignore_errors=True)
    # A recording that has left a batch is another job's by now.
    own = tuple(f"{stem}_" for stem in stems)
    for file in last_files(home):
        if Path(file).is_file() and (file.startswith(own) or not file.startswith("sub-")):
            publish(Path(file), home / "previous" / Path(file).name)


def _move_in(home: Path, record: Record) -> None:
    record.list_files(home / "new", sorted(path for path in (home / "new").rglob("*") if path.is_file()))
    write_json(home / MANIFEST, list(record.files))
    for name, value in record.checksums.items():
        publish(home / "new" / name, Path(name))
        checksum(Path(), Path(name), known=value)
    shutil.rmtree(home / "previous", ignore_errors=True)


def _complaint(error: Exception, step: str, log: Path) -> str:
    if any(OUT_OF_MEMORY.search(repr(one)) for one in causes(error) if not isinstance(one, InputError | Damaged)):
        return f"error: {step}: it ran out of memory. {LESS_AT_ONCE}"
    if isinstance(error, InputError | Damaged):
        return f"error: {step}: {error}"
    # netCDF reports a full disk as an error of its own.
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or shutil.disk_usage(".").free < 2**24:
        return f"error: {step}: the disk of {Path.cwd()} is full. Make room, then run the same command again."
    if isinstance(error, OSError):
        return f"error: {step}: {error}. Fix that, then run the same command again."
    return f"error: {step} met a fault in cortigraph, not in the data ({error!r}). The traceback is in {log}."
