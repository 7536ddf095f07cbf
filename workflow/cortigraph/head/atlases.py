"""The study's atlas: a built-in one, or the user's, put on the vertices of fsaverage5."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
from scipy.spatial import KDTree

from cortigraph.atlas import Atlas, Parcel, named_network, network_names, schaefer_parcels
from cortigraph.cortex import HEMISPHERES, VERTICES, both_sides, vertex_parcels
from cortigraph.errors import InputError, listing
from cortigraph.head.template import DIPOLES
from cortigraph.head.volumes import read_labels
from cortigraph.reading.formats.base import library_call
from cortigraph.reading.scalp import moved
from cortigraph.settings import AtlasSettings
from cortigraph.study.table import read_table
from cortigraph.study.text import decode, require_file

_FSAVERAGES = (10_242, 40_962, 163_842)
_NO_PARCEL = ("unknown", "???", "medial_wall", "medialwall", "corpuscallosum", "background")
_REACH = 0.003
# A label of a volume with less than this share of its vertices on one side has only spilled over the midline.
_SPILL = 0.2
_MAX_PARCELS = 1500


def read_atlas(settings: AtlasSettings | None = None, empty: list[str] | None = None) -> Atlas:
    """Read one of Schaefer's atlases, or your own.

    Args:
        settings: The section `atlas`.
        empty: A list that collects the names of the parcels without a dipole, which are left out.

    Returns:
        The parcels in the order of every matrix, each with its `name`, `hemisphere` and `network`.

    Example:
        >>> atlas = read_atlas()
        >>> len(atlas), atlas[0].name, atlas[0].network
        (100, '17Networks_LH_VisCent_ExStr_1', 'Visual')
    """
    settings = settings or AtlasSettings()
    parcels = _own(settings) if settings.files else schaefer_parcels(settings.parcels, settings.networks)
    counts = dipole_counts(parcels)
    if empty is not None:
        empty += [parcel.name for parcel, count in zip(parcels, counts, strict=True) if not count]
    atlas = tuple(parcel for parcel, count in zip(parcels, counts, strict=True) if count)
    if not 3 <= len(atlas) <= _MAX_PARCELS:
        raise InputError(
            f"{listing(settings.files)}: {len(atlas)} parcels lie on the cortex; 3 to {_MAX_PARCELS:,} work."
        )
    return atlas


def dipole_counts(atlas: Atlas) -> np.ndarray:
    return np.bincount(vertex_parcels(atlas)[DIPOLES] + 1, minlength=len(atlas) + 1)[1:]


def _own(settings: AtlasSettings) -> Atlas:
    files = [Path(file) for file in settings.files]
    names, networks = _table(Path(settings.labels)) if settings.labels else ({}, {})
    if [file.suffix for file in files] == [".annot"] * 2:
        found = list(_annotations(files))
    elif len(files) == 1 and files[0].suffix != ".annot":
        found = list(_volume(files[0], names if settings.labels else None))
    else:
        raise InputError(f"{listing(settings.files)}: an atlas is two .annot files (left, right) or one MNI volume.")
    if not found:
        raise InputError(f"{listing(settings.files)}: it contains no parcel.")
    if settings.labels and (unknown := sorted(set(networks) - {parcel.name for parcel in found})) and len(files) == 2:
        raise InputError(f"{settings.labels}: the atlas has no parcel {listing(unknown)}.")
    yeo, spread = schaefer_parcels(settings.parcels, settings.networks), Counter(parcel.name for parcel in found)
    indices, parcels = vertex_parcels(yeo).reshape(2, -1), []
    for parcel in found:
        under = indices[int(parcel.hemisphere == "RH"), list(parcel.vertices)]
        commonest = Counter(yeo[index].network for index in under if index >= 0).most_common(1) or [("None", 0)]
        network = networks.get(parcel.name) or named_network(parcel.name) or commonest[0][0]
        name = f"{parcel.hemisphere}_{parcel.name}" if spread[parcel.name] > 1 else parcel.name
        parcels.append(replace(parcel, name=name, network=network))
    if twice := [name for name, count in Counter(parcel.name for parcel in parcels).items() if count > 1]:
        raise InputError(f"{settings.labels or files[0]}: more than one parcel is called {listing(twice)}.")
    order = network_names(tuple(parcels))
    return tuple(sorted(parcels, key=lambda parcel: (parcel.hemisphere, order.index(parcel.network))))


def _table(path: Path) -> tuple[dict[int, str], dict[str, str]]:
    """Names by label, and networks by name."""
    names, networks = {}, {}
    for row in read_table(path, ("name",), {"label": "index", "id": "index"}):
        index, name = row.number("index"), row.text("name")
        if name is None or (index is not None and (not index.is_integer() or index in names)):
            raise InputError(
                f"{row.place}: a row needs a name, and its index must be a whole number that appears once."
            )
        if index is not None:
            names[int(index)] = name
        if network := row.text("network"):
            networks[name] = network
    return names, networks


def _annotations(files: Sequence[Path]) -> Iterator[Parcel]:
    for file, hemisphere, other in zip(files, HEMISPHERES, ("RH", "LH"), strict=True):
        require_file(file)
        if file.name.upper().startswith(f"{other}.") or f"hemi-{other[0]}" in file.name:
            raise InputError(f"{file}: the left hemisphere's file comes first, then the right's.")
        with library_call(file, "a FreeSurfer annotation"):
            labels, _, names = nibabel.freesurfer.read_annot(file)
        if len(labels) not in _FSAVERAGES:
            raise InputError(
                f"{file}: its {len(labels):,} vertices are not those of fsaverage, fsaverage6 or fsaverage5."
            )
        for label in np.unique(labels[labels >= 0]):
            if not any(word in (name := decode(names[label]).strip()).casefold() for word in _NO_PARCEL):
                yield Parcel(name, hemisphere, "", tuple(np.flatnonzero(labels[:VERTICES] == label).tolist()))


def _volume(file: Path, names: dict[int, str] | None) -> Iterator[Parcel]:
    """Each vertex takes the label in the middle of the cortex, or else the nearest one within 3 mm."""
    volume = read_labels(file).in_fsaverage()
    points, voxels = (both_sides("white") + both_sides("pial")) / 2000, np.argwhere(volume.values)
    present = np.unique(volume.values[volume.values > 0]).tolist()
    if names is not None and (unnamed := [str(label) for label in present if label not in names]):
        raise InputError(f"{file}: 'atlas.labels' has no row with the index {listing(unnamed)}.")
    if not present:
        return
    labels = volume.at(points)
    distances, nearest = KDTree(moved(voxels, volume.placement)).query(points, distance_upper_bound=_REACH)
    near = (labels == 0) & np.isfinite(distances)
    labels[near] = volume.values[tuple(voxels[nearest[near]].T)]
    labels[vertex_parcels() < 0] = 0
    for label in present:
        name = names[label] if names else f"label {label}"
        sides = [np.flatnonzero(side == label) for side in labels.reshape(2, -1)]
        total = sum(map(len, sides))
        for hemisphere, vertices in zip(HEMISPHERES, sides, strict=True):
            if len(vertices) > _SPILL * total or (not total and hemisphere == "LH"):
                yield Parcel(name, hemisphere, "", tuple(vertices.tolist()))
