"""The outlines of the brain that nilearn ships, in MNI millimetres, read without the time that its import takes."""

import json
from functools import cache
from importlib.metadata import distribution
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.path import Path

# nilearn's name for each view, its title, and the two axes that it shows.
GLASS_VIEWS = (("y", "from behind", (0, 2)), ("x", "from the right", (1, 2)), ("z", "from above", (0, 1)))
# Each view's file, and the scale and shift from its units. A test holds them to nilearn's own drawing.
_FILES = {
    "x": ("side", (0.38, 0.38), (-108, -70)),
    "y": ("back", (0.39, 0.39), (-73, -73)),
    "z": ("top", (0.36, 0.37), (-71, -107)),
}
_CODES = {2: Path.LINETO, 3: Path.CURVE3, 4: Path.CURVE4}


def draw_glass(panel: Any, direction: str) -> None:
    by_colour = outlines(direction)
    paths = list(by_colour.values())
    style: dict[str, Any] = {"facecolors": "none", "alpha": 0.35, "linewidths": 0.4}
    panel.add_collection(PathCollection(paths, edgecolors=list(by_colour), **style), autolim=False)
    points = np.vstack([path.vertices for path in paths])
    x, y = (points.min(axis=0) + points.max(axis=0)) / 2
    panel.set(xlim=(x - 100, x + 100), ylim=(y - 96, y + 96), aspect="equal")


@cache
def outlines(direction: str) -> dict[str, Path]:
    """All curves of each colour."""
    view, scale, shift = _FILES[direction]
    file = distribution("nilearn").locate_file(f"nilearn/plotting/glass_brain_files/brain_schematics_{view}.json")
    curves: dict[str, list[Any]] = {}
    for line in json.loads(file.read_text())["paths"]:
        curves.setdefault(line["edgecolor"], []).extend(item["pts"] for item in line["items"])
    return {
        colour: Path(
            np.vstack(own) * scale + shift,
            [code for one in own for code in (Path.MOVETO, *[_CODES[len(one)]] * (len(one) - 1))],
        )
        for colour, own in curves.items()
    }
