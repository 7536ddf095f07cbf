"""What users may rely on, as lines of text, held against the lists in tests/released.

With CORTIGRAPH_RECORD=1 the tests add what is new to those lists. Nothing is ever taken out.
"""

import os
import re
from pathlib import Path

import xarray

RELEASED = Path(__file__).parents[1] / "released"


def assert_kept(name, lines):
    path, lines = RELEASED / f"{name}.txt", set(lines)
    promised = set(path.read_text().splitlines()) if path.exists() else set()
    if os.environ.get("CORTIGRAPH_RECORD"):
        promised |= lines
        path.write_text("".join(f"{line}\n" for line in sorted(promised)))
    assert promised, f"{path} lists nothing"
    assert not (gone := promised - lines), f"Released, and now gone: {sorted(gone)}"


def output_names(output):
    """Each result's name, with each column of a table, and each variable of an array with its axes."""
    for path in output.rglob("*"):
        name = path.relative_to(output).as_posix()
        if not path.is_file() or name.startswith((".", "logs/", "report/", "provenance/", "sourcedata/")):
            continue
        if name.startswith("sub-"):
            name = re.sub(r"sub-[^/]+/(i?eeg)/sub-[^_]+_task-[^_]+(_run-\d+)?", r"\1/*", name)
        yield name
        if name.startswith("figures/"):
            continue
        if path.suffix == ".tsv":
            columns = path.read_text().partition("\n")[0].split("\t")
            # The thousands of columns of networks and sensors are named by the same code as the others.
            yield from (
                f"{name}: {one}" for one in columns if not re.match(r"sensor_|.*_[LR]H_", one) or "values" not in name
            )
        elif path.suffix == ".nc" and not name.endswith("_views.nc"):
            with xarray.open_dataset(path) as arrays:
                yield from (f"{name}: {key}({', '.join(array.dims)})" for key, array in arrays.data_vars.items())
