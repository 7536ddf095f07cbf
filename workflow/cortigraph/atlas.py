"""The 100 parcels of Schaefer et al. (2018), with Yeo's 17 networks merged into 8 per hemisphere."""

from dataclasses import dataclass
from functools import cache

from cortigraph.home import ROOT

# By the start of the 17-network name, in the atlas's order.
NETWORKS = {
    "Vis": "Visual",
    "SomMot": "Somatomotor",
    "DorsAttn": "Dorsal Attention",
    "SalVentAttn": "Salience/Ventral Attention",
    "Limbic": "Limbic",
    "Cont": "Control",
    "Default": "Default",
    "TempPar": "Temporoparietal",
}


@dataclass(frozen=True)
class Parcel:
    """`hemisphere` is LH or RH; `vertices` index that hemisphere of fsaverage5."""

    name: str
    hemisphere: str
    network: str
    vertices: tuple[int, ...]


@cache
def schaefer_parcels() -> tuple[Parcel, ...]:
    """The parcels in Schaefer's order: the left hemisphere's 50, then the right's."""
    parcels = []
    for line in (ROOT / "resources/schaefer100_17networks.tsv").read_text(encoding="ascii").splitlines()[1:]:
        name, vertices = line.split("\t")
        _, hemisphere, subnetwork, *_ = name.split("_")
        network = next(full for short, full in NETWORKS.items() if subnetwork.startswith(short))
        parcels.append(Parcel(name, hemisphere, network, tuple(map(int, vertices.split()))))
    return tuple(parcels)
