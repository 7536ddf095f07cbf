"""nilearn's outlines of the brain, in MNI millimetres."""

from typing import Any

# nilearn's name for each view, its title, and the two axes that it shows.
GLASS_VIEWS = (("y", "from behind", (0, 2)), ("x", "from the right", (1, 2)), ("z", "from above", (0, 1)))


def draw_glass(panel: Any, direction: str) -> None:
    from nilearn.plotting.glass_brain import plot_brain_schematics

    left, right, bottom, top = plot_brain_schematics(panel, direction, alpha=0.35, linewidth=0.4)
    x, y = (left + right) / 2, (bottom + top) / 2
    panel.set(xlim=(x - 100, x + 100), ylim=(y - 96, y + 96), aspect="equal")
