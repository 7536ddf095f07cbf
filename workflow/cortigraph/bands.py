"""Whether a band lies within the frequencies that a recording holds."""

import math
from collections.abc import Mapping, Sequence

from cortigraph.settings import Band

# A filter's edge is not sharp, so a band may reach this share of its width beyond it.
_SPARE = 0.1


def unheld(bands: Mapping[str, Band], held: Sequence[float]) -> list[str]:
    return [
        name for name, (low, high) in bands.items() if max(held[0] - low, high - held[1]) > _SPARE * (high - low) + 1e-9
    ]


def told(held: Sequence[float]) -> str:
    low, high = held
    return f"from {low:.3g} Hz" if math.isinf(high) else f"{low:.3g} to {high:.4g} Hz"
