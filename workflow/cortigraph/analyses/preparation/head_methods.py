"""The methods text on the heads, of which a study may mix several kinds."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cortigraph.report.wording import series, spread
from cortigraph.settings import HeadSettings
from cortigraph.store.study import Entry

_ANATOMIES = {
    "template": "the fsaverage template (Fischl et al. 1999)",
    "T1": "the fsaverage template (Fischl et al. 1999) registered to the subject's T1 image with DIPY's SyN",
    "FreeSurfer": "the subject's FreeSurfer reconstruction, with the atlas carried over by spherical registration",
}


def head_methods(usable: Sequence[Entry], settings: HeadSettings) -> Iterator[str]:
    heads = [entry.head for entry in usable if entry.head]
    if not heads:
        return

    def share(count: int) -> str:
        return "" if count == len(heads) else f" in {count} recording{'s' * (count > 1)}"

    anatomies = Counter(head["anatomy"] for head in heads)
    yield f"The head was {series(_ANATOMIES[kind] + share(count) for kind, count in anatomies.items())}."
    for method, count in Counter(head["coregistration"] for head in heads if "coregistration" in head).items():
        residuals = spread(head["residual_mm"] for head in heads if head.get("coregistration") == method)
        yield f"Electrodes were placed by {method}{share(count)}; their median gap to the scalp was {residuals} mm."
    models = (_model(head, settings) for head in heads)
    ways = series(text + share(count) for text, count in Counter(models).items())
    yield f"The lead field of {spread(head['dipoles'] for head in heads)} freely oriented dipoles came from {ways}."


def _model(head: dict, settings: HeadSettings) -> str:
    if head["model"] == "own":
        return "a forward solution that was made outside cortigraph"
    if head["model"] == "bem":
        triangles = "5,120" if settings.mesh == "fine" else "1,280"
        return f"a three-layer boundary-element model ({triangles} triangles per layer; 0.3, 0.006 and 0.3 S/m)"
    tissues = ", ".join(f"{name} {value:g}" for _, name, value in head["tissues"])
    return f"hexahedral finite elements of {settings.voxel_mm:g} mm with partial integration ({tissues} S/m)"
