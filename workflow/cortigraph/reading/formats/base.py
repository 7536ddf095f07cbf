"""What every format's opener returns, and the checks that they share."""

import math
import re
import shutil
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from cortigraph.errors import InputError
from cortigraph.reading.spans import Event, is_bad, standardise, with_artefact_marked
from cortigraph.reading.units import VOLTS
from cortigraph.settings import Band

MAX_CHANNELS = 2048
MAX_HOURS = 24 * 14
MAX_SFREQ = 100_000
MAX_VALUES = 4_000_000_000
# A mark on more of the channels is one on all.
_FEW = 0.25
_READERS = re.compile(r"/(mne/io|mne/_fiff|mffpy|antio|pyxdf|curryreader|pymatreader)\b")
_ADVICE = re.compile(r"mne[.-]|\b(please|consider|try|pass|use|set|install|report)\b|\w_\w+[(=]|read_|on_\w+|`", re.I)


@dataclass
class Signals:
    """An opened file. The lists run parallel to `raw.ch_names`.

    `units` is the file's own word for each channel's unit, and `scales` the factor by which MNE has
    already multiplied the stored numbers. `events` replaces the annotations where MNE's are wrong, and
    `triggers` are those of a trigger channel that `raw` does not know as one. `aliases` are events by a second name.

    `epochs` are the first samples of epochs that lie side by side. `passbands` are what each channel's stated filters
    leave, and `references` what some are measured against. `bad` and `marks` hold, by label, why a channel is bad and
    when it is.
    """

    format: str
    raw: mne.io.BaseRaw
    labels: list[str]
    kinds: list[str]
    units: list[str]
    scales: list[float]
    named: bool = True
    has_positions: bool = True
    reference: str | None = None
    line_freq: float | None = None
    events: list[Event] | None = None
    triggers: list[Event] = field(default_factory=list)
    impedances: dict[str, float] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    aliases: list[Event] = field(default_factory=list)
    epochs: list[int] = field(default_factory=list)
    passbands: list[Band] = field(default_factory=list)
    references: dict[str, str] = field(default_factory=dict)
    bad: dict[str, str] = field(default_factory=dict)
    marks: dict[str, list[Event]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        info = self.raw.info
        stated = info["highpass"], info["lowpass"] if info["lowpass"] < info["sfreq"] / 2 else math.inf
        self.passbands = self.passbands or [stated] * len(self.labels)
        self.bad |= {self.labels[self.raw.ch_names.index(name)]: "marked bad in the file" for name in info["bads"]}

    def mark(self, event: Event, labels: Sequence[str]) -> bool:
        """Keep a bad span that concerns only these channels. Returns whether it is one."""
        event, known = with_artefact_marked(standardise(event)), {label.casefold(): label for label in self.labels}
        own = [known.get(label.strip().casefold(), label) for label in labels]
        if not (own and event.duration and is_bad(event)) or len(own) > _FEW * len(known) or set(own) - {*self.labels}:
            return False
        for label in own:
            self.marks.setdefault(label, []).append(event)
        return True

    @classmethod
    def of(cls, format: str, raw: mne.io.BaseRaw, unit: str) -> "Signals":
        """For a format that stores all channels in `unit`; blank if it does not say."""
        count = len(raw.ch_names)
        kinds = list(raw.get_channel_types())
        return cls(format, raw, list(raw.ch_names), kinds, [unit] * count, [VOLTS.get(unit, 1.0)] * count)


@contextmanager
def library_call(path: Path, what: str) -> Iterator[None]:
    """Blame the file for an exception of another library's parser. Keep none of our own logic inside."""
    try:
        # mffpy prints a remark whenever it opens a continuous recording.
        with redirect_stdout(StringIO()):
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path}: cannot be read as {what} ({without_advice(error, path)}).") from error


def read_named(read: Callable[..., mne.io.BaseRaw], path: Path, ending: str, **options: object) -> mne.io.BaseRaw:
    """MNE goes by a file's ending. Under another, it is given a copy, which it loads whole."""
    if path.name.lower().removesuffix(".gz").endswith(ending.lower()):
        return read(path, **options)
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder) / f"{path.stem}{ending.lower()}"))
        if ending == ".set" and path.with_suffix(".fdt").exists():
            shutil.copyfile(path.with_suffix(".fdt"), copy.with_suffix(".fdt"))
        return read(copy, preload=True, **options)


def without_advice(said: object, path: Path) -> str:
    """A library's words up to its first advice, which is for those who call it. Only what a reader of files
    has raised on purpose says anything of the file."""
    sentences = re.split(r"(?<=[.!;,])\s+", str(said).strip().split("\n")[0].replace(f"{path.parent}/", ""))
    told = " ".join(takewhile(lambda text: not _ADVICE.search(re.sub(r"\S*\.\w{2,4}\b", "", text)), sentences))
    internal = isinstance(said, LookupError | AttributeError | AssertionError | NameError | TypeError)
    if isinstance(said, Exception) and not isinstance(said, OSError) and said.__traceback__:
        last = traceback.extract_tb(said.__traceback__)[-1]
        internal |= not (str(last.line).startswith("raise") and _READERS.search(Path(last.filename).as_posix()))
    return told[:300].rstrip(".!;,") if told and not internal else "its content is not as the format prescribes"


def check_limits(n_channels: int, n_samples: int, sfreq: float) -> None:
    if not 0 < n_channels <= MAX_CHANNELS:
        raise InputError(f"its header gives {n_channels:,} channels; the limit is {MAX_CHANNELS:,}.")
    if not 0 < sfreq <= MAX_SFREQ:
        raise InputError(f"its header gives a rate of {sfreq:g} Hz; the limit is {MAX_SFREQ:,}.")
    if n_samples < 2:
        raise InputError("it contains no samples.")
    if n_samples / sfreq > MAX_HOURS * 3600:
        raise InputError(f"its header gives {n_samples / sfreq / 3600:,.0f} hours; the limit is {MAX_HOURS}.")


def check_size(path: Path, claimed: int) -> None:
    size = path.stat().st_size
    if claimed > size:
        raise InputError(
            f"the header claims {claimed:,} bytes, but {path.name} contains {size:,}. "
            "It is cut short or damaged: copy or export it again."
        )
