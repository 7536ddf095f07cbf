"""Tidy TSV files in UTF-8, with n/a for what is missing."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cortigraph.store.checksums import intact

MISSING = "n/a"
# What a spreadsheet would run as a formula. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*([=@]|[+-](?![\d.]+$))")


def cell(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if value[:1] in "'=@+-" and _FORMULA.match(value) else value
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value + 0:.9g}"


@contextmanager
def table_writer(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Any]], object]]:
    """A function that writes one row, for tables too long to hold."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(cell, columns))
        yield lambda row: writer.writerow(map(cell, row))


def write_table(path: Path, rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> None:
    if columns is None:
        rows = list(rows)
        columns = list(dict.fromkeys(column for row in rows for column in row))
    with table_writer(path, columns) as write:
        for row in rows:
            write(row.get(column) for column in columns)


def read_rows(path: Path, **wanted: str) -> Iterator[dict[str, str]]:
    """The rows as text, exactly as it was before it was written. Only those that have the `wanted` cells."""
    with intact(path).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            row = {key: text[1:] if text[:1] == "'" and _FORMULA.match(text) else text for key, text in row.items()}
            if wanted.items() <= row.items():
                yield row


def number(text: str) -> float:
    return math.nan if text == MISSING else float(text)
