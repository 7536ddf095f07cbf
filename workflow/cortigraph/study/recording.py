"""One recording of a study, and the labels that stand for it in file names."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

# In the order of BIDS file names.
ENTITIES = {"subject": "sub", "session": "ses", "condition": "task", "acquisition": "acq", "run": "run"}
HEAD_FIELDS = ("anatomy", "trans", "tissues", "forward")
_MAX_LABEL = 32


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A row of the sheet, or a BIDS recording with its sidecars. Each column of the sheet is a keyword argument.

    Attributes:
        subject: The person's label.
        condition: The task or state.
        path: The file. `read_study` makes it absolute, and leaves links unresolved.
        covariates: The sheet's further columns, as text.
        name: What the names of its results start with.

    Example:
        >>> Recording(subject="007", condition="eyes open", path="rest.edf").name
        'sub-007_task-eyesopen'
    """

    # One condition of a file has that condition's marks as `block`, the other conditions' as `other_blocks`, and the
    # name of the file's own recording as `whole`.
    subject: str
    condition: str
    path: str
    datatype: str = "eeg"
    session: str | None = None
    acquisition: str | None = None
    run: str | None = None
    montage: str | None = None
    electrodes: str | None = None
    channels: str | None = None
    events: str | None = None
    sidecars: tuple[str, ...] = ()
    line_freq: float | None = None
    unit: str | None = None
    sfreq: float | None = None
    reference: str | None = None
    anatomy: str | None = None
    trans: str | None = None
    tissues: str | None = None
    forward: str | None = None
    start: float | None = None
    stop: float | None = None
    covariates: dict[str, str] = field(default_factory=dict)
    stream: str | None = None
    block: tuple[str, ...] = ()
    other_blocks: tuple[str, ...] = ()
    whole: str | None = None

    @property
    def identity(self) -> dict[str, str | None]:
        return {column: getattr(self, column) for column in ENTITIES}

    @property
    def name(self) -> str:
        """For example `sub-007_task-eyesopen`."""
        return "_".join(
            f"{ENTITIES[column]}-{file_label(text, column)}" for column, text in self.identity.items() if text
        )


def file_label(text: str, column: str = "") -> str:
    """`text` in ASCII letters and digits. Where whole letters are lost, a checksum keeps labels apart."""
    if column in ENTITIES:
        text = re.sub(rf"^{ENTITIES[column]}-(?=.)", "", text, flags=re.IGNORECASE)
    letters = [letter for letter in unicodedata.normalize("NFKD", text) if letter.isalnum()]
    label = "".join(letter for letter in letters if letter.isascii())
    if label and len(letters) == len(label) <= _MAX_LABEL:
        return label
    return label[: _MAX_LABEL - 8] + hashlib.sha256(text.encode()).hexdigest()[:8]


def matches(recording: Recording, column: str, text: str) -> bool:
    """Whether `text` names the recording's subject, session and so on, as written or as in file names."""
    own = getattr(recording, column)
    return own is not None and file_label(own, column).casefold() == file_label(text, column).casefold()


def name_clashes(recordings: Iterable[tuple[str, Recording]]) -> list[str]:
    """A message for any two spellings that give one file name, and two rows for one recording.

    Each recording comes with the place that defines it. Case is ignored, as on macOS and Windows.
    """
    spellings: dict[tuple[str, str], tuple[str, str]] = {}
    places: dict[str, str] = {}
    problems = []
    for place, recording in recordings:
        for column, text in recording.identity.items():
            if text is None:
                continue
            label = file_label(text, column).casefold()
            first, first_place = spellings.setdefault((column, label), (text, place))
            if first != text:
                problems.append(
                    f"{place}: the {column} '{text}' and '{first}' ({first_place}) would share the file "
                    f"name '{label}'. Spell them alike if they are the same, or rename one."
                )
        if places.setdefault(recording.name, place) != place:
            problems.append(
                f"{place}: {recording.name} is already defined ({places[recording.name]}). "
                "Remove one, or tell them apart by 'session' or 'run'."
            )
    return problems
