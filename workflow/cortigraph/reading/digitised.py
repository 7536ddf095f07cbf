"""The positions that came with a recording."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Digitised:
    """The recording's own positions, in their own frame and unit, with NaN for those that it lacks.

    `electrodes` follow the channels, `landmarks` are the nasion, LPA and RPA, and `shape` other points on the head.
    They are `measured` unless they are on a sphere or copied from a template.
    """

    electrodes: np.ndarray
    landmarks: np.ndarray
    shape: np.ndarray
    measured: bool
