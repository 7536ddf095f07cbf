"""What a recording's page shows of its cleaning. The page's template draws the axes and the marks.

matplotlib would take longer for these than the cleaning itself.
"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageDraw

from cortigraph.analyses.preparation.views import Views
from cortigraph.cache import cached, digest_files
from cortigraph.drawing import head_views
from cortigraph.drawing.colours import BAD
from cortigraph.drawing.head_views import EXTENT, HEAD_VIEWS, places_in, shaded
from cortigraph.report.html import embedded_pixels

_TRACES = 20
_GOOD = "#33475b"
# Twice the pixels that the page gives them, so that the browser smooths the lines.
_WIDTH, _SPECTRA_HEIGHT, _TRACES_HEIGHT, _HEAD = 1000, 360, 760, 400
_SIDES = list(HEAD_VIEWS)[:3]


def before_and_after(views: Views) -> list[dict[str, Any]]:
    """Spectra of all channels, and traces of the bad ones among a selection of the good."""
    bad, good = np.flatnonzero(views.bad)[: _TRACES // 2], np.flatnonzero(~views.bad)
    shown = np.union1d(bad, good[np.linspace(0, len(good) - 1, _TRACES - len(bad)).astype(int)])
    spacing = float(f"{6 * np.median(views.traces[0, good].std(axis=1)):.1g}")
    levels = np.median(views.spectra[0, good, 1:], axis=0).min() - 20, views.spectra[0, :, 1:].max() + 3
    traces, span = (views.traces[:, shown] / spacing).clip(-3, 3) - np.arange(len(shown))[:, None], (-len(shown), 1.5)
    return [
        {
            "images": [_curves(own, views.bad, levels, _SPECTRA_HEIGHT, 100) for own in views.spectra[..., 1:]],
            "height": _SPECTRA_HEIGHT / 2,
            "x": ("frequency (Hz)", _ticks(*views.frequencies[[1, -1]])),
            "y": ("dB re 1 µV²/Hz", _ticks(*levels)),
        },
        {
            "images": [_curves(own, views.bad[shown], span, _TRACES_HEIGHT, 255) for own in traces],
            "height": _TRACES_HEIGHT / 2,
            "x": ("time (s)", _ticks(*views.times[[0, -1]])),
            "y": (
                f"channels, {spacing:g} µV apart",
                [(np.interp(-row, span, (0, 1)), views.channels[at]) for row, at in enumerate(shown)],
            ),
        },
    ]


def _curves(curves: np.ndarray, bad: np.ndarray, limits: tuple[float, float], height: int, opacity: int) -> str:
    image = Image.new("P" if opacity == 255 else "RGB", (_WIDTH, height), "white")
    pen, across = ImageDraw.Draw(image, None if opacity == 255 else "RGBA"), np.linspace(0, _WIDTH - 1, curves.shape[1])
    down = ((limits[1] - curves) / (limits[1] - limits[0]) * height).clip(-5, height + 5)
    for row in np.argsort(bad, kind="stable"):
        colour = BAD if bad[row] else f"{_GOOD}{opacity:02x}"
        pen.line(np.column_stack([across, down[row]]).ravel().tolist(), colour, 1 + (bad[row] or opacity == 255))
    return embedded_pixels(image)


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Each one's share of the axis, and its text."""
    values = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [((one - low) / (high - low), f"{one:zg}".replace("-", "−")) for one in values if low <= one <= high]


def on_the_head(views: Views, cache: Path) -> list[dict[str, Any]]:
    """The template from three sides, with the electrodes that face each as (right, down, is bad) from 0 to 1."""
    key, found = digest_files([Path(__file__), Path(head_views.__file__)]), []
    with np.load(cached(cache / f"head-views-{key}.npz", _draw_template)) as stored:
        points = views.positions @ stored["to_mri"][:3, :3].T + stored["to_mri"][:3, 3] - stored["centre"]
        for side in _SIDES:
            places, seen = places_in(side, points)
            sites = zip(*_in_picture(places[seen]).T, views.bad[seen], strict=True)
            found.append({"name": side, "image": str(stored[side]), "sites": list(sites)})
    return found


def _draw_template(path: Path) -> None:
    from cortigraph.reading.scalp import head_to_mri, scalp

    images: dict[str, Any] = {}
    for side in _SIDES:
        (triangles, shades, centre), image = shaded(scalp(), side), Image.new("RGB", (_HEAD, _HEAD), "white")
        pen = ImageDraw.Draw(image)
        for corners, shade in zip(_HEAD * _in_picture(triangles), (255 * shades).astype(int).tolist(), strict=True):
            pen.polygon(corners.ravel().tolist(), tuple(shade))
        images[side] = embedded_pixels(image)
    np.savez(path, to_mri=head_to_mri()["trans"], centre=centre, **images)


def _in_picture(places: np.ndarray) -> np.ndarray:
    left, right, bottom, top = EXTENT
    return (places - [left, top]) / [right - left, bottom - top]
