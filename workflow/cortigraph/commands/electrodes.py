"""`cortigraph electrodes`: a table of electrode positions from a 3D scan, and a picture to check it by."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from cortigraph.drawing.scan import scan_figure
from cortigraph.drawing.style import settle, styled
from cortigraph.errors import InputError, listing, naming
from cortigraph.scan.electrodes import cap_sites, locate
from cortigraph.scan.markers import hue_of
from cortigraph.scan.mesh import read_scan
from cortigraph.settings import FigureSettings
from cortigraph.store.tables import write_table

_SCREEN = FigureSettings(width_mm=400, font_size=10, dpi=130)


def main(options: Namespace) -> int:
    table: Path = options.table
    if table.suffix.lower() != ".tsv":
        raise InputError(f"{table}: the table's name must end in .tsv.")
    picture = table.with_name(f"{table.stem}_check.png")
    for path in filter(Path.exists, (table, picture)):
        raise InputError(f"{path}: it exists, and may contain your corrections. Remove it, or give another name.")
    hue_of(options.colour)
    (names, sites), scan = cap_sites(options.montage, options.channels), read_scan(options.scan)
    with naming(options.scan):
        found = locate(scan, names, sites, options.colour, options.nasion and np.array(options.nasion))
    missing = found.missing
    rows = (
        {"name": name, **dict(zip("xyz", point, strict=True))}
        | {"status": "missing" if name in missing else "doubtful" if name in found.doubts else "ok"}
        | {"status_description": found.doubts.get(name)}
        for name, point in zip(names, found.points, strict=True)
    )
    write_table(table, rows)
    with styled(_SCREEN):
        settle(figure := scan_figure(scan, found))
        figure.savefig(picture)
    print(f"{table}: {len(names) - len(missing)} of {len(names)} electrodes found.")
    if missing:
        print(f"Missing, and left without a position: {listing(missing, len(missing))}.")
    for name, why in found.doubts.items():
        print(f"Doubtful: {name} is {why}.")
    if len(found.spare):
        print(f"Markers without a name: {len(found.spare)}.")
    print(f"Check {picture}, then give the table in the sheet's column 'electrodes'.")
    return 0
