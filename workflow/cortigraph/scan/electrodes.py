"""From a scan to each electrode's place, or the reason why it has none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cortigraph.errors import InputError, listing
from cortigraph.reading.caps import cap_electrodes, cap_positions, named_cap, stacked
from cortigraph.reading.names import electrode_name
from cortigraph.reading.scalp import onto_scalp
from cortigraph.scan.markers import find_markers
from cortigraph.scan.mesh import Scan
from cortigraph.scan.naming import name_markers

_FEWEST, _NEIGHBOURS = 16, 6
# A marker is doubtful with so little or so much of the usual area, or with so much of the allowed distance.
_PARTIAL, _MERGED, _FAR = 0.65, 1.5, 0.7


@dataclass
class Located:
    """`points` (electrodes, 3) are in the scan's frame and unit, with NaN for the missing.

    `doubts` has a text for each doubtful electrode. `expected` is where the others put each one, `spare` are the
    markers that got no name, and `frame` (4, 3) turns the scan upright, at about the template's size.
    """

    names: list[str]
    points: np.ndarray
    doubts: dict[str, str]
    expected: np.ndarray
    spare: np.ndarray
    frame: np.ndarray

    @property
    def missing(self) -> list[str]:
        return [name for name, point in zip(self.names, self.points, strict=True) if np.isnan(point[0])]


def cap_sites(montage: str, channels: Sequence[str] = ()) -> tuple[list[str], np.ndarray]:
    """The names of the electrodes that are on the head, and their places on the template."""
    names = list(dict.fromkeys(map(electrode_name, channels))) or cap_electrodes(montage)
    cap = named_cap(montage, names)
    if unknown := [name for name in names if name not in cap.electrodes]:
        raise InputError(f"the cap {montage} has no {listing(unknown)}.")
    if len(names) < _FEWEST:
        raise InputError(f"naming markers takes at least {_FEWEST} electrodes. List them all under --channels.")
    return names, onto_scalp(stacked(cap_positions(cap.name), [cap.electrodes[name] for name in names]))


def locate(
    scan: Scan, names: list[str], sites: np.ndarray, colour: str = "blue", nasion: np.ndarray | None = None
) -> Located:
    markers = find_markers(scan, colour, len(names))
    if len(markers.centres) < len(names) / 2:
        raise InputError(
            f"it has {len(markers.centres) or 'no'} {colour} markers, and the cap has {len(names)} electrodes. Give "
            "the markers' colour with --colour."
        )
    naming, doubts = name_markers(markers.centres, sites, nasion), {}
    # A marker that is far off may as well be that of a neighbour who has none.
    beside_a_gap = (naming.markers[KDTree(sites).query(sites, _NEIGHBOURS + 1)[1]] < 0).any(axis=1)
    naming.markers[beside_a_gap & (naming.strays > _FAR)] = -1
    for name, marker, stray, disputed in zip(names, naming.markers, naming.strays, naming.disputed, strict=True):
        faults = {
            "partly hidden": markers.sizes[marker] < _PARTIAL,
            "larger than the others": markers.sizes[marker] > _MERGED,
            "far from where the others put it": stray > _FAR,
            "perhaps its neighbour": disputed,
        }
        if marker >= 0 and any(faults.values()):
            doubts[name] = ", ".join(text for text, holds in faults.items() if holds)
    points = np.where(naming.markers[:, None] >= 0, markers.centres[naming.markers], np.nan)
    spare = np.delete(markers.centres, naming.markers[naming.markers >= 0], axis=0)
    return Located(names, points, doubts, naming.expected, spare, naming.frame)
