"""Rendering a page. Whatever a template prints is escaped, so users' text stays text."""

import base64
import io
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from cortigraph import __version__
from cortigraph.home import PACKAGE
from cortigraph.report.wording import fact_label


def render(template: str, path: Path, root: str = "", **values: Any) -> None:
    """`root` leads from the page to the folder that holds the figures."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(templates(root).get_template(template).render(version=__version__, **values), encoding="utf-8")


@cache
def templates(root: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([PACKAGE / "report/templates", PACKAGE / "analyses"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "fact_label": fact_label}
    environment.globals["root"] = root
    return environment


def embedded(content: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(content).decode()


def embedded_pixels(pixels: np.ndarray | Image.Image) -> str:
    image = Image.fromarray(pixels) if isinstance(pixels, np.ndarray) else pixels
    if isinstance(pixels, np.ndarray) and image.mode == "RGB" and image.getcolors(256):
        # With a palette it takes a third of the room, and less time.
        colours, indices = np.unique(np.asarray(image.convert("RGBX")).view(np.uint32), return_inverse=True)
        image = Image.fromarray(indices.reshape(pixels.shape[:2]).astype(np.uint8))
        image.putpalette(colours.tobytes(), "RGBX")
    image.save(buffer := io.BytesIO(), "png", compress_level=1)
    return embedded(buffer.getvalue())


def _number(value: Any, digits: int = 2) -> str:
    try:
        return "–" if float(value) != float(value) else f"{float(value):.{digits}f}"
    except (TypeError, ValueError):
        return "–"
