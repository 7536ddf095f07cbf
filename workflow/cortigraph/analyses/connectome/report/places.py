"""Parcels, networks and sensors in words."""

import re

from cortigraph.atlas import named_network
from cortigraph.markers import FamilyKey

NODES = {"source": "parcel", "sensor": "sensor"}
_SIDES = {"LH": "left", "RH": "right"}
# By the abbreviations in the names of Schaefer et al. (2018). A name without one has only its network's.
_ANATOMY = {
    "AntTemp": "anterior temporal cortex",
    "Aud": "auditory cortex",
    "Cent": "central cortex",
    "Cing": "cingulate cortex",
    "Cingm": "mid-cingulate cortex",
    "Cingp": "posterior cingulate cortex",
    "ExStr": "extrastriate cortex",
    "ExStrInf": "inferior extrastriate cortex",
    "ExStrSup": "superior extrastriate cortex",
    "FEF": "frontal eye field",
    "FrMed": "medial frontal cortex",
    "FrOper": "frontal operculum",
    "FrOperIns": "frontal operculum and insula",
    "Ins": "insula",
    "IPL": "inferior parietal lobule",
    "IPS": "intraparietal sulcus",
    "Med": "medial cortex",
    "OFC": "orbitofrontal cortex",
    "Par": "parietal cortex",
    "ParMed": "medial parietal cortex",
    "ParOcc": "parieto-occipital cortex",
    "ParOper": "parietal operculum",
    "pCun": "precuneus",
    "pCunPCC": "precuneus and posterior cingulate cortex",
    "PFC": "prefrontal cortex",
    "PFCd": "dorsal prefrontal cortex",
    "PFCdPFCm": "dorsal and medial prefrontal cortex",
    "PFCl": "lateral prefrontal cortex",
    "PFCld": "dorsolateral prefrontal cortex",
    "PFClv": "ventrolateral prefrontal cortex",
    "PFCm": "medial prefrontal cortex",
    "PFCmp": "posterior medial prefrontal cortex",
    "PFCv": "ventral prefrontal cortex",
    "PHC": "parahippocampal cortex",
    "Post": "posterior cortex",
    "PostC": "postcentral cortex",
    "PrC": "precentral cortex",
    "PrCv": "ventral precentral cortex",
    "Rsp": "retrosplenial cortex",
    "S2": "secondary somatosensory cortex",
    "SomMot": "sensorimotor cortex",
    "SomMotA": "sensorimotor cortex",
    "SPL": "superior parietal lobule",
    "StriCal": "calcarine cortex",
    "Striate": "striate cortex",
    "Temp": "temporal cortex",
    "TempOcc": "temporo-occipital cortex",
    "TempOccPar": "temporo-occipito-parietal cortex",
    "TempPar": "temporoparietal cortex",
    "TempPole": "temporal pole",
    "Vis": "visual cortex",
}
_NETWORKS = re.compile(r"([LR]H) (.*?)(?: (-|to) ([LR]H) (.*))?")


def parcel_text(name: str) -> str:
    """Such as: the right ventrolateral prefrontal cortex (Control). A parcel of another atlas keeps its name."""
    parts, network = name.split("_"), named_network(name)
    if not network or parts[-2] not in _ANATOMY:
        return name
    return f"the {_SIDES[parts[1]]} {_ANATOMY[parts[-2]]} ({network})"


def everywhere(key: FamilyKey, space: str) -> str:
    return key.marker.place or ("over the whole brain" if space == "source" else "as a mean over all sensors")


def place_text(key: FamilyKey, space: str, feature: str) -> str:
    """Where a test of nodes, networks or the whole brain is, with its preposition."""
    if key.level == "global":
        return everywhere(key, space)
    if key.level == "node" or not (named := _NETWORKS.fullmatch(feature)):
        return f"in {parcel_text(feature)}" if space == "source" else f"at {feature}"
    first, second = (named[at] and f"the {_SIDES[named[at]]} {named[at + 1]}" for at in (1, 4))
    if not second or first == second:
        return f"{'within' if second else 'in'} {first} network"
    return f"from {first} to {second} network" if named[3] == "to" else f"between {first} and {second} network"
