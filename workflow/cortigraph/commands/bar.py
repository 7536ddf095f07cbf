"""One line on a terminal that says how far a run is, and about how long it will still take."""

import shutil
import sys
import time
from collections import Counter
from collections.abc import Mapping
from threading import Event, Thread

_WIDTH = 24


class Bar:
    """The cursor stays at the start of the line, so that any message is written over the bar."""

    def __init__(self) -> None:
        self.counts: Mapping[str, int] = {}
        self.done, self.seconds, self.stopped = Counter[str](), dict[str, float](), Event()
        self.thread = Thread(target=self._draw, daemon=True)

    def start(self, counts: Mapping[str, int]) -> None:
        """`counts` are the jobs of each rule."""
        if counts and not self.counts:
            self.counts, self.begun = counts, time.monotonic()
            self.thread.start()

    def finish(self, rule: str, seconds: float) -> None:
        if rule in self.counts:
            self.seconds = self.seconds | {rule: self.seconds.get(rule, 0) + seconds}
            self.done = self.done + Counter([rule])

    def stop(self) -> None:
        self.stopped.set()
        if self.counts:
            self.thread.join()
            print("\033[K", end="", file=sys.stderr, flush=True)

    def text(self, elapsed: float) -> str:
        done, total = self.done.total(), sum(self.counts.values())
        line = f"[{'#' * (_WIDTH * done // total):<{_WIDTH}}] {done}/{total} steps"
        if not (spent := sum(self.seconds.values())) or not done:
            return line
        # A rule that has not run yet is taken to be like the others.
        each = {rule: self.seconds[rule] / count for rule, count in self.done.items()}
        left = sum((count - self.done[rule]) * each.get(rule, spent / done) for rule, count in self.counts.items())
        minutes = left * elapsed / spent / 60
        return f"{line}, {f'about {minutes:.0f} min' if minutes > 1 else 'about a minute or less'} left"

    def _draw(self) -> None:
        while not self.stopped.wait(0.5):
            line = self.text(time.monotonic() - self.begun)[: shutil.get_terminal_size().columns - 1]
            print(f"\033[K{line}\r", end="", file=sys.stderr, flush=True)
