"""Values and connections on the scalp, seen from above with the nose up."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable

from cortigraph.reading.splines import on_unit_sphere


class Scalp:
    """The flat layout of (channels, 3) positions in the head frame. The head's outline has radius 1."""

    def __init__(self, positions: np.ndarray, pixels: int = 64) -> None:
        unit = on_unit_sphere(positions)
        radius = np.arccos(unit[:, 2].clip(-1, 1))
        self.sites = radius / max(1.04 * radius.max(), np.pi / 2) * np.exp(1j * np.arctan2(unit[:, 1], unit[:, 0]))
        axis = np.linspace(-1, 1, pixels)
        self._grid = axis + 1j * axis[::-1, None]
        self._weights: dict[bytes, np.ndarray] = {}

    def image(self, values: np.ndarray) -> np.ndarray:
        """A thin-plate spline through the values that are not NaN, held to their range."""
        known = np.isfinite(values)
        if (key := known.tobytes()) not in self._weights:
            sites = self.sites[known]
            system = np.vstack(
                [_thin_plate(sites, sites), np.pad(_thin_plate(sites, sites)[:, -3:].T, ((0, 0), (0, 3)))]
            )
            self._weights[key] = _thin_plate(self._grid.ravel(), sites) @ np.linalg.pinv(system)[:, : len(sites)]
        image = (self._weights[key] @ values[known]).clip(values[known].min(), values[known].max())
        return image.reshape(self._grid.shape)

    def draw_head(self, panel: Any) -> Any:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 100))
        outline = panel.fill(circle.real, circle.imag, fill=False, linewidth=0.6, color="0.2", zorder=3)[0]
        panel.plot([-0.13, 0, 0.13], [0.99, 1.13, 0.99], color="0.2", linewidth=0.6)
        panel.set(xlim=(-1.08, 1.08), ylim=(-1.05, 1.16), aspect="equal")
        return outline

    def draw_map(self, panel: Any, values: np.ndarray, colours: ScalarMappable) -> None:
        shown = panel.imshow(
            self.image(values), cmap=colours.cmap, norm=colours.norm, extent=(-1, 1, -1, 1), interpolation="bilinear"
        )
        shown.set_clip_path(self.draw_head(panel))
        self.draw_sites(panel, s=0.4, color="0.1")

    def draw_sites(self, panel: Any, which: Any = slice(None), **style: Any) -> None:
        panel.scatter(self.sites[which].real, self.sites[which].imag, **({"linewidths": 0, "zorder": 4} | style))

    def draw_edges(self, panel: Any, ends: np.ndarray, weights: np.ndarray, colours: ScalarMappable) -> None:
        """`ends` is (edges, 2), weakest first."""
        from matplotlib.collections import LineCollection

        segments = np.stack([self.sites[ends].real, self.sites[ends].imag], axis=-1)
        panel.add_collection(LineCollection(list(segments), colors=colours.to_rgba(weights), linewidths=0.5))
        self.draw_head(panel)
        self.draw_sites(panel, s=2, color="0.2")


def _thin_plate(targets: np.ndarray, sites: np.ndarray) -> np.ndarray:
    distance = np.abs(targets[:, None] - sites).clip(1e-12)
    return np.column_stack([distance**2 * np.log(distance), np.ones(len(targets)), targets.real, targets.imag])
