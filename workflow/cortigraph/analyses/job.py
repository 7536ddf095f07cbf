"""What a step is given to do its work."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Event, Thread
from typing import Any, TextIO, TypeVar

from cortigraph.errors import InputError, Unusable, causes
from cortigraph.parallel import forked_map
from cortigraph.settings import Config, from_plain, only_given
from cortigraph.store.names import RecordingFiles
from cortigraph.store.outcomes import Outcome, read_outcomes
from cortigraph.store.records import Record
from cortigraph.study.overrides import Override
from cortigraph.study.recording import Recording

# What the system answers to a wrong path or a malformed file. Any other answer is its own trouble, which may pass.
_LASTING = (None, errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EINVAL, errno.ELOOP, errno.ENAMETOOLONG)
_REFUSED = (errno.EACCES, errno.EPERM)
_MOST_SILENCE = 20
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass
class Job:
    """A step reads below `root`, writes below `target`, and notes what it found in `record`."""

    params: dict[str, Any]
    name: str
    threads: int
    target: Path
    record: Record
    root: Path = Path()
    console: TextIO | None = None
    datatype: str = "eeg"
    progress: str = ""
    _spoken: float = field(default_factory=time.monotonic)

    def say(self, text: str, on_terminal: bool = True) -> None:
        """For the log and the console."""
        self._spoken = time.monotonic()
        for stream in filter(None, (sys.stdout, self.console)):
            with suppress(OSError):
                if on_terminal or not stream.isatty():
                    erased = "\033[K" if stream.isatty() else ""
                    print(f"{erased}{self.name or 'study'}: {text}", file=stream, flush=True)

    def each(self, what: str, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        """As `map`, on the job's cores. The `progress` says how many of `what` are done."""
        items = list(items)
        for done, result in enumerate(forked_map(work, items, self.threads), 1):
            self.progress = f"{what}: {done} of {len(items)}"
            yield result
        self.progress = ""

    @contextmanager
    def heard_of(self) -> Iterator[None]:
        """Says now and then that the step is still at work. A terminal has the run's bar for that."""

        def remind() -> None:
            while not ended.wait(self._spoken + _MOST_SILENCE - time.monotonic()):
                if time.monotonic() >= self._spoken + _MOST_SILENCE:
                    text = f"{self.record.step} has run for {time.monotonic() - start:.0f} s"
                    self.say(f"{text} ({self.progress})" if self.progress else text, on_terminal=False)

        start, ended = time.monotonic(), Event()
        (thread := Thread(target=remind, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    @cached_property
    def config(self) -> Config:
        """Reading a setting that the rule does not pass fails."""
        return only_given(Config, self.params["settings"])

    @property
    def recording(self) -> Recording:
        return from_plain(Recording, {"subject": "", "condition": "", **self.params["recording"]})

    @property
    def overrides(self) -> list[Override]:
        return [Override(**values) for values in self.params["overrides"]]

    @property
    def cache(self) -> Path:
        return Path(self.params["cache"])

    @property
    def previous(self) -> Path:
        """A folder with the files that the job `may_write` and wrote last time."""
        return self.target.with_name("previous")

    @property
    def old(self) -> RecordingFiles:
        return RecordingFiles(self.root, self.name, self.datatype)

    @property
    def new(self) -> RecordingFiles:
        return RecordingFiles(self.target, self.name, self.datatype)

    def outcomes(self, step: str) -> list[Outcome]:
        """How that step ended for each of the job's recordings."""
        return read_outcomes(self.root, self.params["recordings"], step)

    @contextmanager
    def judged(self) -> Iterator[None]:
        """Bad input ends the recording and not the run. Trouble of the system ends the job, to be tried again."""
        try:
            yield
        except InputError as error:
            for cause in causes(error):
                if isinstance(cause, MemoryError):
                    raise
                if isinstance(cause, OSError) and cause.errno not in _LASTING and not self._stays_refused(cause):
                    raise OSError(str(error).removesuffix(".")) from error
            self.record.status = "excluded" if isinstance(error, Unusable) else "failed"
            self.record.reason = str(error)

    def _stays_refused(self, error: OSError) -> bool:
        """Such a file has no checksum in the recipe, so the step runs again once it can be read."""
        return error.errno in _REFUSED and not all(os.access(file, os.R_OK) for file in self.params.get("files", ()))
