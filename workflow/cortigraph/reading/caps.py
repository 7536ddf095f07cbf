"""Template caps: recognising one from a recording's channel names, and laying it on the scalp."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np

from cortigraph.errors import InputError, listing, suggestion
from cortigraph.reading.names import EAR_ELECTRODES
from cortigraph.reading.scalp import fit_affine, fit_to_scalp, moved

Positions = dict[str, np.ndarray]

TEN_FIVE = "10-05"
FIDUCIALS = ("nasion", "lpa", "rpa")
# Each net by its number of electrodes, and MNE's montage of it that includes the vertex.
_EGI = {32: "GSN-HydroCel-32", 64: "GSN-HydroCel-65_1.0", 128: "GSN-HydroCel-129", 256: "GSN-HydroCel-257"}
_BIOSEMI = (16, 32, 64, 128, 160, 256)
_ON_A_SPHERE = ("biosemi128", "biosemi160", "biosemi256", "easycap-M10", "easycap-M43")
_MONTAGES = {
    **dict.fromkeys(("10-20", "10-10", "10-05", "10-5", "easycap-M1", "brainproducts-RNP-BA-128"), TEN_FIVE),
    **{
        f"{head}_{system}": TEN_FIVE
        for head in ("standard", "fsaverage", "colin27", "spherical")
        for system in ("1020", "1010", "1005")
    },
    **{f"biosemi{count}": f"biosemi{count}" for count in _BIOSEMI},
    **{name: name for name in (*_ON_A_SPHERE, *_EGI.values())},
    **{f"{maker}{count}": name for count, name in _EGI.items() for maker in ("GSN-HydroCel-", "HydroCel-")},
    **{f"GSN-HydroCel-{count + 1}": name for count, name in _EGI.items()},
    "GSN-HydroCel-64_1.0": _EGI[64],
}
_MIN_COVERAGE = 0.75


@dataclass(frozen=True)
class Cap:
    """`electrodes` gives the cap's own name for each channel that it knows."""

    name: str
    electrodes: dict[str, str]

    @property
    def vertex_reference(self) -> str | None:
        return "Cz" if self.name in _EGI.values() else None


@cache
def stock_positions(montage: str) -> Positions:
    """One of MNE's montages in its own frame, with its fiducials."""
    found = mne.channels.make_standard_montage(montage).get_positions()
    return {**found["ch_pos"], **{name: found[name] for name in FIDUCIALS}}


def stacked(positions: Positions, names: Sequence[str]) -> np.ndarray:
    return np.array([positions[name] for name in names]).reshape(-1, 3)


def electrode_names(montage: str) -> list[str]:
    return [name for name in stock_positions(montage) if name not in FIDUCIALS]


@cache
def cap_positions(cap: str) -> Positions:
    """The cap's electrodes in its own order, near fsaverage's scalp."""
    ten_five = stock_positions("fsaverage_1005")
    if cap in _EGI.values():
        names, anchors = electrode_names(cap), (*FIDUCIALS, "Cz")
        own = stock_positions(cap)
        points = fit_to_scalp(stacked(own, names), stacked(own, anchors), stacked(ten_five, anchors))
        return dict(zip(names, points, strict=True))
    if cap in _ON_A_SPHERE:
        # These share their sphere with biosemi64, whose 10-10 names tie that sphere to the head.
        return _carried(cap, electrode_names(cap), via="biosemi64")
    ears = _carried("colin27_1005", EAR_ELECTRODES, via="colin27_1005")
    return {name: ten_five[name] for name in electrode_names("fsaverage_1005")} | ears


def _carried(montage: str, names: Sequence[str], via: str) -> Positions:
    ten_five = stock_positions("fsaverage_1005")
    shared = [name for name in electrode_names(via) if name in ten_five]
    transform = fit_affine(stacked(stock_positions(via), shared), stacked(ten_five, shared))
    return dict(zip(names, moved(stacked(stock_positions(montage), names), transform), strict=True))


def _known_name(montage: str) -> str:
    by_key = {re.sub(r"[\W_]", "", name).casefold(): name for name in _MONTAGES}
    if (name := by_key.get(re.sub(r"[\W_]", "", montage).casefold())) is None:
        raise InputError(f"the montage '{montage}' is not known. {suggestion(montage, [*_MONTAGES, 'file'])}")
    return name


def cap_electrodes(montage: str) -> list[str]:
    """All of a maker's cap. A system of names, such as 10-10, does not say which of its places a cap has."""
    name = _known_name(montage)
    if _MONTAGES[name] != TEN_FIVE:
        return electrode_names(_MONTAGES[name])
    if name.startswith(("easycap", "brainproducts")):
        return [one for one in electrode_names(name) if one in cap_positions(TEN_FIVE)]
    raise InputError(f"'{montage}' does not say which electrodes the cap has. List them under --channels.")


def named_cap(montage: str, names: Sequence[str]) -> Cap:
    """The cap that a user asks for. Channels that are only numbered follow the cap's order."""
    spellings = _spellings(cap := _MONTAGES[_known_name(montage)])
    if cap != TEN_FIVE:
        spellings = {str(number): name for number, name in enumerate(electrode_names(cap), 1)} | spellings
    return _match(cap, spellings, names)


def recognise_cap(names: Sequence[str]) -> Cap:
    """The cap that explains most of the names. `A1` or `C3` alone would fit several."""
    standard = _match(TEN_FIVE, _spellings(TEN_FIVE), names)
    numbered = [name for name in names if re.fullmatch(r"[A-H]\d+", name)]
    if len(standard.electrodes) >= len(numbered):
        if 2 * len(standard.electrodes) > len(names):
            return standard
    else:
        is_egi = 2 * sum(name.startswith("E") for name in numbered) > len(numbered)
        family = _EGI if is_egi else {count: f"biosemi{count}" for count in _BIOSEMI}
        own = {name for name in numbered if name.startswith("E") or not is_egi}
        for count, cap in family.items():
            spellings = _spellings(cap)
            if own <= spellings.keys() and len(own) >= _MIN_COVERAGE * count:
                return _match(cap, spellings, names)
    raise InputError(
        f"the names of its {len(names)} EEG channels ({listing(names, most=5)}) fit no known cap as a whole. "
        "Name the cap in the sheet's 'montage' column or as 'reading.montage', give a file of positions "
        "under 'electrodes', or give the electrodes' 10-05 names under 'reading.rename'."
    )


def _spellings(cap: str) -> dict[str, str]:
    """Every name that a recording may use for one of the cap's electrodes."""
    if cap == TEN_FIVE:
        return {name: name for name in cap_positions(TEN_FIVE)}
    names = electrode_names(cap)
    spellings = {name: name for name in names}
    if cap in _EGI.values():
        vertex = (f"E{len(names)}", "VREF", "Vref", "REF", "Ref", "Vertex Reference")
        return spellings | dict.fromkeys(vertex, "Cz")
    if cap.startswith("biosemi") and cap not in _ON_A_SPHERE:
        return {f"{'AB'[index // 32]}{index % 32 + 1}": name for index, name in enumerate(names)} | spellings
    return spellings


def _match(cap: str, spellings: dict[str, str], names: Sequence[str]) -> Cap:
    if cap.startswith("biosemi") and cap not in _ON_A_SPHERE:
        # Beside 10-10 names, A1 and A2 are the ears and not the first two pins.
        standard = _spellings(TEN_FIVE)
        if 2 * sum(name in standard for name in names) > len(names):
            return _match(TEN_FIVE, standard, names)
    return Cap(cap, {name: spellings[name] for name in names if name in spellings})
