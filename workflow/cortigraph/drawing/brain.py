"""Values on the cortex, in a panel."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable

from cortigraph.atlas import Atlas
from cortigraph.drawing.cortex_image import cortex_image, mosaic
from cortigraph.drawing.pixels import show

VIEWS = "Each map shows the left and right hemisphere in lateral (top) and medial view (bottom)."


def draw_cortex(
    atlas: Atlas,
    panel: Any,
    values: np.ndarray,
    colours: ScalarMappable,
    faded: np.ndarray | None = None,
    pixels: int = 200,
) -> None:
    """`values` has one entry per parcel. Those in the mask `faded` are shown pale."""
    show(panel, cortex_image(*mosaic(atlas, pixels), values, colours, faded))
