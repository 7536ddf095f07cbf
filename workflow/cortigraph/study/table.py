"""The one reader of users' tables: sheets, overrides and BIDS sidecars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cortigraph.errors import InputError, listing, naming
from cortigraph.study.text import composed, is_missing, keyword, parse_number, read_text

MAX_ROWS = 100_000
_SEPARATORS = "\t,;|"
_HEADER_WITHIN_LINES = 50


@dataclass(frozen=True)
class Row:
    """One line of a table. Cells are trimmed text under lower-case column names."""

    path: Path
    line: int
    cells: dict[str, str]
    separator: str

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def text(self, column: str) -> str | None:
        """The cell, or None where it is absent, blank or n/a."""
        cell = self.cells.get(column, "")
        return None if is_missing(cell) else cell

    def number(self, column: str, unit: str = "") -> float | None:
        """The cell as a number, which `unit` may follow."""
        cell = self.text(column)
        if cell is None:
            return None
        with naming(f"{self.place}, column '{column}'"):
            text = re.sub(rf"\s*{unit}$", "", cell, flags=re.IGNORECASE)
            # Spreadsheets that separate by semicolons may group thousands by points.
            if self.separator == ";" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                raise InputError(f"'{text}' is ambiguous: write {text.replace('.', '')} or {text}0.")
            return parse_number(text)


def read_table(
    path: Path,
    required: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    warnings: list[str] | None = None,
) -> list[Row]:
    """The rows below the first line that names all `required` columns.

    Titles above that line, blank rows, repeats of the header and comments are passed over.
    """
    text = read_text(path, warnings)
    separator, header_line, columns = _find_header(path, text, required, aliases or {})
    if twice := [name for name, count in Counter(columns).items() if name and count > 1]:
        raise InputError(f"{path}, line {header_line}: the column '{twice[0]}' appears twice.")
    rows = []
    for line, cells in _records(path, text, separator, header_line):
        if (
            warnings is not None
            and _is_filler(cells)
            and len(columns) > 1
            and sum(map(bool, cells)) >= max(len(required), 2)
        ):
            warnings.append(f"{path}, line {line}: left out, since # makes it a comment: {' '.join(cells[:3])}")
        if _is_filler(cells) or _columns(cells, aliases or {}) == columns:
            continue
        if any(cells[len(columns) :]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells under {len(columns)} columns. "
                f"Put a cell that contains {separator!r} in double quotes."
            )
        if _swallows_rows(cells, separator, len(columns)):
            raise InputError(f"{path}, line {line}: a double quote opens a cell that runs over other rows.")
        rows.append(
            Row(path, line, {name: cell for name, cell in zip(columns, cells, strict=False) if name}, separator)
        )
        if len(rows) > MAX_ROWS:
            raise InputError(f"{path}: more than {MAX_ROWS:,} rows, which is the limit.")
    return rows


def _is_filler(cells: list[str]) -> bool:
    """A blank row or a comment. A full row whose first cell is '#3' is data."""
    return not any(cells) or cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    return any("\n" in cell and cell.count(separator) >= width - 1 > 0 for cell in cells)


def _columns(cells: list[str], aliases: Mapping[str, str]) -> list[str]:
    names = [keyword(composed(cell).lstrip("#")) for cell in cells]
    return [aliases[name] if name in aliases and aliases[name] not in names else name for name in names]


def _records(path: Path, text: str, separator: str, after_line: int) -> Iterator[tuple[int, list[str]]]:
    lines = islice(io.StringIO(text), after_line, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = after_line + 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = after_line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not a table ({error}).") from error


def _find_header(
    path: Path, text: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    """The separator, the header's line number and its column names."""
    nearest: list[str] = []
    for number, line in enumerate(islice(io.StringIO(text), _HEADER_WITHIN_LINES), start=1):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line[:50_000]], delimiter=separator, skipinitialspace=True), [])
            columns = _columns(cells, aliases)
            if set(required) <= set(columns):
                return separator, number, columns
            if len(set(required) & set(columns)) > len(set(required) & set(nearest)):
                nearest = columns
    missing = ", ".join(name for name in required if name not in nearest)
    found = f"It has: {listing(nearest)}." if nearest else "Separate them with tabs, commas or semicolons."
    raise InputError(f"{path}: the header lacks the column(s) {missing}. {found}")
