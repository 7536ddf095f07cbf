"""Each node's power in each band."""

import numpy as np

from cortigraph.markers.marker import Marker
from cortigraph.markers.sample import Sample
from cortigraph.report.wording import band_list, series
from cortigraph.settings import Config


def band_power(sample: Sample) -> np.ndarray:
    return np.array([band.power for band in sample.bands.values()])


def _methods(config: Config) -> str:
    settings, source = config.connectivity, config.source
    nodes = series("parcels" if space == "source" else "sensors" for space in settings.spaces)
    length = f" from the first {settings.seconds:g} clean seconds" if settings.seconds else ""
    text = f"Power and connectivity between {nodes} were estimated{length} in the bands {band_list(config.bands)}."
    adapts = source.reduction == "component" or (source.method == "lcmv" and source.reduction != "magnitude")
    if "source" in settings.spaces and source.filters == "band" and adapts:
        background = "" if source.method == "lcmv" else " together with that of independent dipoles"
        text += f" For each band, the parcels' spatial filters were made anew from that band's covariance{background}."
    return text


POWER = Marker(
    "power_db",
    "{band} power",
    ("band", "node"),
    lambda sample: 10 * np.log10(sample.once(band_power)),
    _methods,
    unit="dB",
    primary=lambda *_: True,
    is_level=True,
    broadband=False,
    needs_matching=False,
    kind="power",
    file="summary",
    from_file=lambda stored: 10 * np.log10(stored["power"]),
)
MARKERS = [POWER]
