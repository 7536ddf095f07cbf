"""Lists, numbers and references in running text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import median

from cortigraph.store.tables import read_rows


def series(items: Iterable[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def spread(numbers: Iterable[float]) -> str:
    values = [round(number, 1) for number in numbers]
    if min(values) == max(values):
        return f"{values[0]:g}"
    return f"a median of {median(values):g} (range {min(values):g}–{max(values):g})"


def band_list(bands: Mapping[str, Sequence[float]]) -> str:
    return series(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in bands.items())


def cited(paragraphs: Iterable[str]) -> list[str]:
    """The references that the text cites."""
    text, listed = " ".join(paragraphs), read_rows(Path(__file__).parent / "templates/references.tsv")
    return [row["reference"] for row in listed if re.search(re.escape(row["cited"]) + r"\b", text)]
