"""A head as cubes of tissue, checked and ready for the finite elements."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from cortigraph.errors import InputError, listing
from cortigraph.head.anatomy import Anatomy
from cortigraph.head.conductivities import Tissue
from cortigraph.head.surfaces import enclosed, nested
from cortigraph.head.volumes import Volume, template_map
from cortigraph.reading.scalp import moved

# The labels of the built-in head.
SCALP, SKULL, CSF, GREY, WHITE = range(1, 6)
_INSIDE = ("csf", "grey", "white")
# Less contact than this between scalp and the skull's contents, in m², is a flaw of the grid and no hole.
_SMALLEST_HOLE = 50e-6
_REACH = 0.006
_NECK = 0.05


@dataclass
class Head:
    labels: Volume
    tissues: Mapping[int, Tissue]

    def __post_init__(self) -> None:
        if unknown := sorted(set(np.unique(self.labels.values).tolist()) - {0, *self.tissues}):
            raise InputError(f"no conductivity is given for the label(s) {listing(map(str, unknown))}.")

    def of(self, *kinds: str) -> np.ndarray:
        return np.isin(self.labels.values, [label for label, tissue in self.tissues.items() if tissue.kind in kinds])

    @property
    def bare(self) -> np.ndarray:
        """What must not touch the skull's contents."""
        return self.of("scalp", "air") | (self.labels.values == 0)

    @property
    def conductivity(self) -> Volume:
        """Without any tissue that does not touch the rest."""
        values = np.zeros(self.labels.values.shape)
        for label, tissue in self.tissues.items():
            values[self.labels.values == label] = tissue.conductivity
        parts = ndimage.label(values > 0)[0]
        return Volume(values * (parts == np.bincount(parts.ravel())[1:].argmax() + 1), self.labels.placement)

    def upper(self) -> np.ndarray:
        """The voxels above the middle of the brain. Below it a skull has natural openings."""
        if not (brain := self.of("grey", "white")).any():
            raise InputError("it contains no brain. Is the table of conductivities the one for its labels?")
        slopes = self.labels.placement[:3, 2]
        heights = sum(
            slope * index for slope, index in zip(slopes, np.ogrid[tuple(map(slice, brain.shape))], strict=True)
        )
        return heights > np.broadcast_to(heights, brain.shape)[brain].mean()


def five_tissues(anatomy: Anatomy, step: float) -> Volume:
    """Scalp, skull and CSF from the three shells, and grey and white matter from the template's maps."""
    shells = nested(anatomy.surfaces, "fine")[0]
    grid = _grid(anatomy, step)
    for label, shell in zip((SCALP, SKULL, CSF), shells[::-1], strict=True):
        grid.values[within := enclosed(shell, grid.placement[3], step, grid.values.shape)] = label
    # One layer of cubes all round, so that not even a corner joins scalp and CSF.
    grid.values[ndimage.binary_dilation(within, np.ones((3, 3, 3))) & ~within] = SKULL
    sites = anatomy.warp.backward(moved(np.argwhere(within), grid.placement))
    grey, white = (template_map(kind).at(sites, 1) for kind in ("gm", "wm"))
    grid.values[within] = np.array([CSF, GREY, WHITE])[np.argmax([1 - grey - white, grey, white], axis=0)]
    cortex = tuple(grid.indices(anatomy.dipoles.points).round().astype(int).T)
    grid.values[cortex] = np.where(grid.values[cortex] == CSF, GREY, grid.values[cortex])
    return grid


def resampled(
    head: Head, anatomy: Anatomy, step: float, locate: Callable[[np.ndarray], np.ndarray], holes: bool
) -> tuple[Head, int]:
    """A user's volume on the anatomy's grid, and how many cubes became skull to keep it closed.

    `locate` gives the place in the volume of a point of the anatomy. With `holes`, the skull is left as it is.
    """
    grid = _grid(anatomy, step)
    grid.values = head.labels.at(locate(grid.points()))
    result = Head(grid, head.tissues)
    if holes:
        return result, 0
    openings = KDTree(moved(np.argwhere(_openings(head)), head.labels.placement))
    leaks = np.argwhere(ndimage.binary_dilation(result.of(*_INSIDE), np.ones((3, 3, 3))) & result.bare)
    leaks = leaks[openings.query(locate(moved(leaks, grid.placement)))[0] > 2 * step]
    bones = (label for label, tissue in head.tissues.items() if tissue.kind == "skull")
    grid.values[tuple(leaks.T)] = min(bones, key=lambda label: head.tissues[label].conductivity)
    return result, len(leaks)


def into_brain(head: Head, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each dipole at the centre of the nearest cube of grey matter, or else of white, and which have one near."""
    found, kept = points.copy(), np.zeros(len(points), bool)
    for kind in ("grey", "white"):
        if len(centres := moved(np.argwhere(head.of(kind)), head.labels.placement)):
            distances, nearest = KDTree(centres).query(points)
            new = ~kept & (distances <= _REACH)
            found[new], kept = centres[nearest[new]], kept | new
    return found, kept


def _grid(anatomy: Anatomy, step: float) -> Volume:
    lowest = anatomy.surfaces[0]["rr"][:, 2].min() - _NECK
    return Volume.around(anatomy.surfaces[2]["rr"].clip([-np.inf, -np.inf, lowest]), step, 0.012)


def _openings(head: Head) -> np.ndarray:
    """Where the base of the skull is open. A hole higher up is an error."""
    contact, upper = ndimage.binary_dilation(head.of(*_INSIDE)) & head.bare, head.upper()
    touching = contact & upper
    if (area := touching.sum() * head.labels.steps.prod() ** (2 / 3)) >= _SMALLEST_HOLE:
        parts = ndimage.label(touching, np.ones((3, 3, 3)))[0]
        largest = np.argwhere(parts == np.bincount(parts.ravel())[1:].argmax() + 1)
        place = ", ".join(f"{1000 * value:.0f}" for value in moved(largest[len(largest) // 2], head.labels.placement))
        raise InputError(
            f"its skull has holes: scalp or air touches CSF or brain over {1e6 * area:.0f} mm², most near ({place}) mm "
            "from the head's middle. Correct the labels or the table, or set 'head.skull_holes' if the holes are real."
        )
    return contact & ~upper
