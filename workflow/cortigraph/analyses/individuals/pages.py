"""A page for each subject: their spectrum within the reference's range, and their deviations."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.report.sentences import capitalised
from cortigraph.analyses.individuals import names
from cortigraph.atlas import Atlas
from cortigraph.drawing.colours import scale
from cortigraph.drawing.cortex_image import cortex_image, mosaic
from cortigraph.report.html import embedded_pixels, render
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import page
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import read_rows
from cortigraph.study.recording import file_label

LARGEST_Z = 4
_PIXELS = 110
# The spectrum's panel within its drawing: left, top, width and height.
_PANEL = (45, 10, 560, 210)


def read_profiles(root: Path, condition: str) -> dict[str, np.ndarray]:
    with Arrays(root / names.PROFILES.format(file_label(condition))) as stored:
        return {name: stored[name] for name in (*stored.variables(), "subject", "marker", "map", "frequency")}


def write_pages(root: Path, target: Path, has_predictions: bool) -> None:
    results, subjects = Results(root), dict[tuple[str, str], list[dict[str, Any]]]()
    norms = {name: (facts, read_profiles(root, name)) for name, facts in study_record(root, "norms").facts.items()}
    for condition, (_, profiles) in norms.items():
        for at, who in enumerate(zip(profiles["subject"], profiles["folder"], strict=True)):
            subjects.setdefault(who, []).append({"condition": condition, "at": at})
    predicted: dict[str, list[dict[str, str]]] = {}
    for row in read_rows(root / names.PREDICTED) if has_predictions else ():
        predicted.setdefault(row["subject"], []).append(row)
    for (subject, folder), places in subjects.items():
        shown = [_shown(*norms[place["condition"]], place["at"], results.atlas) | place for place in places]
        recordings = [entry.name for entry in results.usable if entry.recording.subject == subject]
        values = {"subject": subject, "conditions": shown, "recordings": recordings, "largest": LARGEST_Z}
        path = target / page(names.PAGE.format(folder))
        render("individuals/subject.html", path, "../", predicted=predicted.get(subject, []), **values)


def _shown(facts: Mapping[str, Any], profiles: Mapping[str, np.ndarray], at: int, atlas: Atlas) -> dict[str, Any]:
    colours, maps = scale(np.array([LARGEST_Z]), centred=True), []
    for label, z in zip(profiles["map"], profiles["maps"][at], strict=True) if facts["space"] == "source" else ():
        image = cortex_image(*mosaic(atlas, _PIXELS), np.nan_to_num(z), colours, ~(np.abs(z) > names.BEYOND))
        maps.append((capitalised(label.removeprefix("the ")), embedded_pixels(image)))
    whole = zip(profiles["marker"], profiles["whole"][at].tolist(), strict=True)
    return {
        "others": facts["reference"] - profiles["reference"][at],
        "is_reference": profiles["reference"][at],
        "notes": facts["notes"].get(profiles["subject"][at], []),
        "beyond": profiles["beyond"][at],
        "whole": [(capitalised(label.removeprefix("the ")), z) for label, z in whole if np.isfinite(z)],
        "maps": maps,
        "spectrum": dict(_spectrum(profiles, at)),
    }


def _spectrum(profiles: Mapping[str, np.ndarray], at: int) -> Iterator[tuple[str, object]]:
    """The points and ticks of a drawing."""
    own, expected, reach = (profiles[name][at] for name in ("spectrum", "expected", "reach"))
    if (known := np.isfinite(own + expected + reach)).sum() < 2:
        return
    hertz, curves = (
        profiles["frequency"][known],
        np.array([own, expected, expected - reach, expected + reach])[:, known],
    )
    (left, top, width, height), low, high = _PANEL, np.floor(curves.min()), np.ceil(curves.max())

    def x(frequency: Any) -> Any:
        return left + width * (frequency - hertz[0]) / np.ptp(hertz)

    def y(level: Any) -> Any:
        return top + height * (high - level) / (high - low)

    lines = [[f"{a:.1f},{b:.1f}" for a, b in zip(x(hertz), y(curve), strict=True)] for curve in curves]
    yield from (
        ("own", " ".join(lines[0])),
        ("expected", " ".join(lines[1])),
        ("range", " ".join(lines[2] + lines[3][::-1])),
    )
    yield "hertz", [(round(x(tick)), tick) for tick in range(5 * int(np.ceil(hertz[0] / 5)), int(hertz[-1]) + 1, 5)]
    yield "levels", [(round(y(tick)), tick) for tick in range(5 * int(np.ceil(low / 5)), int(high) + 1, 5)]
