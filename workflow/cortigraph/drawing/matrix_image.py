"""The networks' colours, and a matrix as pixels."""

from functools import cache
from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex, to_rgba_array

from cortigraph.atlas import NETWORKS, Atlas, network_names
from cortigraph.drawing.colours import PALETTE

_STRIP = 0.03


def network_colours(atlas: Atlas) -> dict[str, str]:
    """Yeo's networks have the same colours in every atlas."""
    names = network_names(atlas)
    usual = {name: colour for name, colour in zip(NETWORKS.values(), PALETTE, strict=True) if name in names}
    spare = cycle(
        [*(one for one in PALETTE if one not in usual.values()), *map(to_hex, colormaps["tab20b"](range(20)))]
    )
    return {name: usual.get(name) or next(spare) for name in names}


@cache
def parcel_colours(atlas: Atlas) -> np.ndarray:
    colours = network_colours(atlas)
    rows = list(map(list(colours).index, (parcel.network for parcel in atlas)))
    return to_rgba_array(list(colours.values()))[rows]


def matrix_image(matrix: np.ndarray, colours: ScalarMappable, atlas: Atlas) -> np.ndarray:
    """NaN stays blank. With an atlas, strips at the top and left show each parcel's network."""
    image = np.array(colours.to_rgba(matrix, bytes=True))
    image[~np.isfinite(matrix)] = 255
    if atlas:
        thickness, own = max(round(_STRIP * len(matrix)), 1), 255 * parcel_colours(atlas)
        strip = thickness + round(thickness / 3)
        image = np.pad(image, ((strip, 0), (strip, 0), (0, 0)), constant_values=255)
        image[:thickness, strip:], image[strip:, :thickness] = own, own[:, None]
    return image
