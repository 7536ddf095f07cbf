"""The experiments' output that the manual draws on, each table with a checksum of the code that gave it.

python -m benchmarks.kept FOLDER keeps the tables that the target `validation` wrote into that output folder.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path

from cortigraph.home import PACKAGE, ROOT
from cortigraph.pipeline.code import without_comments
from cortigraph.store.tables import read_rows, write_table

FOLDER = ROOT / "docs/measured"


@cache
def code():
    """Of the library, without its comments and docstrings."""
    texts = (without_comments(path.read_text(encoding="utf-8")) for path in sorted(PACKAGE.rglob("*.py")))
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:8]


def keep(name, rows):
    write_table(FOLDER / f"{name}.tsv", [row | {"code": code()} for row in rows])


if __name__ == "__main__":
    for record in Path(sys.argv[1]).glob("provenance/experiment-*.json"):
        name = record.stem.removeprefix("experiment-")
        keep(name, read_rows(Path(sys.argv[1], "validation", f"{name}.tsv")))
