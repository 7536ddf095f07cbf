"""Tidy TSV files in UTF-8, with n/a for what is missing."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TextIO, TypeVar, get_args, get_type_hints

from cortigraph.store.checksums import intact

MISSING = "n/a"
Row = dict[str, Any]
_CELLS_AT_ONCE = 2**16
_Typed = TypeVar("_Typed")
# What a spreadsheet would run as a formula. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*([=@]|[+-](?![\d.]+$))")


def cell(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if value[:1] in "'=@+-" and _FORMULA.match(value) else value
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value + 0:.9g}"


def write_table(path: Path, rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> None:
    if columns is None:
        rows = list(rows)
        columns = list(dict.fromkeys(column for row in rows for column in row))
    with opened_table(path, columns) as file:
        rows = iter(rows)
        while some := list(islice(rows, _CELLS_AT_ONCE // (len(columns) + 1) + 100)):
            write_columns(file, ([row.get(column) for row in some] for column in columns))


def write_frame(path: Path, frame: Any) -> None:
    """One of pandas's, without its index."""
    with opened_table(path, list(frame.columns)) as file:
        for first in range(0, len(frame), step := _CELLS_AT_ONCE // 8):
            write_columns(file, (column.tolist() for _, column in frame.iloc[first : first + step].items()))


def opened_table(path: Path, columns: Sequence[str]) -> TextIO:
    """With its header, for `write_columns`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("w", encoding="utf-8", newline="")
    file.write("\t".join(map(quoted, columns)) + "\n")
    return file


def write_columns(file: TextIO, columns: Iterable[Any]) -> None:
    """Further rows. A column is a list, an array, or one value for all."""
    texts = [_cells(column) for column in columns]
    count = max((len(column) for column in texts if isinstance(column, list)), default=1)
    rows = zip(*(column if isinstance(column, list) else [column] * count for column in texts), strict=True)
    file.write("".join([(line or '""') + "\n" for line in map("\t".join, rows)]))


def _cells(column: Any) -> list[str] | str:
    values = column.tolist() if hasattr(column, "tolist") else column
    if not isinstance(values, list):
        return quoted(values)
    if {*map(type, values)} == {float}:
        # Adding zero drops its sign.
        numbers = ("%.9g\n" * len(values) % tuple([value + 0 for value in values])).splitlines()
        return numbers if math.isfinite(sum(values)) else [MISSING if "n" in text else text for text in numbers]
    return list(map({value: quoted(value) for value in set(values)}.__getitem__, values))


def quoted(value: Any) -> str:
    """A cell as it stands in the file."""
    text = cell(value)
    return '"' + text.replace('"', '""') + '"' if not {*'"\t\n\r'}.isdisjoint(text) else text


def read_rows(path: Path, **wanted: str) -> Iterator[dict[str, str]]:
    """The rows as text, exactly as it was before it was written. Only those that have the `wanted` cells."""
    with intact(path).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            row = {key: text_of(text) for key, text in row.items()}
            if wanted.items() <= row.items():
                yield row


def text_of(written: str) -> str:
    """Undo what `cell` does to text."""
    return written[1:] if written[:1] == "'" and _FORMULA.match(written) else written


def typed_rows(kind: type[_Typed], rows: Iterable[Mapping[str, str]]) -> list[_Typed]:
    """As dataclasses whose fields are the columns: str, int or float, or one of those or None."""

    def parsed(hint: Any, text: str) -> Any:
        plain, *optional = get_args(hint) or [hint]
        return None if optional and text == MISSING else number(text) if plain is float else plain(text)

    hints = get_type_hints(kind)
    return [kind(**{column: parsed(hints[column], text) for column, text in row.items()}) for row in rows]


def number(text: str) -> float:
    return math.nan if text == MISSING else float(text)
