"""Images that are already coloured."""

from typing import Any

import numpy as np
from matplotlib.image import AxesImage


class Pixels(AxesImage):
    """Each pixel of the page takes the nearest of the image, in a tenth of the time of matplotlib's resampling."""

    def make_image(self, renderer: Any, magnification: float = 1, unsampled: bool = False) -> Any:
        if unsampled:
            return super().make_image(renderer, magnification, unsampled)
        image, corners = np.asarray(self.get_array()), self.get_window_extent(renderer).get_points()
        low, high = (magnification * np.sort(corners, axis=0)).round().astype(int)
        columns, rows = (
            ((np.arange(shown) + 0.5) * size / shown).astype(int)
            for shown, size in zip((high - low).clip(1), image.shape[1::-1], strict=True)
        )
        return image.take(rows[::-1], axis=0).take(columns, axis=1), *low / magnification, None


def show(panel: Any, image: np.ndarray, extent: tuple[float, float, float, float] | None = None) -> None:
    """(rows, columns, 4) bytes, from the top left, over the whole panel."""
    left, right, bottom, top = extent = extent or (0, image.shape[1], image.shape[0], 0)
    pixels = Pixels(panel, interpolation="none", origin="upper", extent=extent)
    pixels.set_data(image)
    panel.add_image(pixels)
    panel.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
