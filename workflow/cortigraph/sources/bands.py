"""A parcel filter for each band, so that a change in one band cannot move another by turning the filter."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cortigraph.settings import SourceSettings
from cortigraph.sources.inverse import lcmv
from cortigraph.sources.reduction import component_filters, mean_flip_filter, parcel_rows, strongest_axes

if TYPE_CHECKING:
    from cortigraph.head.lead_field import LeadField

# A parcel's dipoles look alike from the scalp: further directions hold under 0.2% of its strongest one's power each.
_DIRECTIONS = 16
# How many times the band's power independent dipoles add to the covariance that chooses the components. Without
# them, one strong source turns every parcel toward itself.
_BACKGROUND = 6
SHARP_REGULARISATION = 0.1


class Filters(NamedTuple):
    """`linear` (parcels, channels) gives the parcels' signals, and `components` (parcels, 3, channels) is for mim.

    `sharp` are the `sharpened` linear ones. Their signals have no common scale.
    """

    linear: np.ndarray
    components: np.ndarray
    sharp: np.ndarray | None = None


@dataclass
class BandInverse:
    """Called with the channels' covariance in a band, it gives that band's filters.

    `background` is the channels' covariance if all dipoles are independent and equally strong. A fixed kernel is held
    as each parcel's `basis` (parcels, directions, channels) and its `mean_flip` filter. LCMV's kernel follows the
    band too, and needs the `gain`, with each dipole's `parcels` and `normals`. No filter makes a `magnitude`, for
    which the recording's whole `kernel` is held. `to_topography` turns a fixed kernel's filter into the field of the
    dipoles that it sums.
    """

    settings: SourceSettings
    arrays: dict[str, np.ndarray]

    @classmethod
    def of(cls, lead_field: "LeadField", kernel: np.ndarray, settings: SourceSettings) -> "BandInverse":
        gain, parcels, normals = lead_field.gain, lead_field.parcels, lead_field.normals
        fields = gain.reshape(len(gain), -1)
        arrays = {"background": fields @ fields.T}
        if settings.method != "lcmv":
            arrays["to_topography"] = _to_topography(fields, kernel, settings)
        if settings.reduction == "magnitude":
            return cls(settings, arrays | {"kernel": kernel.astype(np.float32), "parcels": parcels})
        if settings.method == "lcmv":
            return cls(settings, arrays | {"gain": gain.astype(np.float32), "parcels": parcels, "normals": normals})
        basis = np.zeros((parcels.max() + 1, _DIRECTIONS, len(gain)))
        for own, rows in zip(basis, parcel_rows(kernel, parcels), strict=True):
            strongest = strongest_axes(rows, _DIRECTIONS)
            own[: strongest.shape[1]] = strongest.T @ rows
        return cls(settings, arrays | {"basis": basis, "mean_flip": mean_flip_filter(kernel, parcels, normals)})

    @property
    def by_band(self) -> bool:
        """Otherwise the filter of the stored signals serves all bands."""
        return self.settings.filters == "band" and self.settings.reduction != "magnitude"

    def __call__(self, covariance: np.ndarray) -> Filters:
        arrays, centring = self.arrays, np.eye(len(covariance)) - 1 / len(covariance)
        covariance = centring @ covariance @ centring
        if self.settings.method == "lcmv":
            kernel = lcmv(arrays["gain"].astype(float), covariance, self.settings.regularisation)
            mean = mean_flip_filter(kernel, arrays["parcels"], arrays["normals"])
            components = component_filters(parcel_rows(kernel, arrays["parcels"]), covariance, mean)
        else:
            background, mean = arrays["background"], arrays["mean_flip"]
            diluted = covariance + background * (_BACKGROUND * covariance.trace() / background.trace())
            components = component_filters(arrays["basis"], diluted, mean)
        linear = mean if self.settings.reduction == "mean_flip" else components[:, 0]
        return Filters(linear, components, self.sharpened(linear, covariance, SHARP_REGULARISATION))

    def sharpened(self, filters: np.ndarray, covariance: np.ndarray, regularisation: float) -> np.ndarray:
        """Beamformers onto these filters' topographies, which tell neighbours apart better. LCMV's are such already."""
        if self.settings.method == "lcmv":
            return filters
        loaded = covariance + regularisation * covariance.diagonal().mean() * np.eye(len(covariance))
        return np.linalg.solve(loaded, self.arrays["to_topography"] @ filters.T).T


def _to_topography(fields: np.ndarray, kernel: np.ndarray, settings: SourceSettings) -> np.ndarray:
    """A minimum norm's kernel is K = R G' M, with M the inverse of G R G' + lambda I. So I - G K is lambda M."""
    centring = np.eye(len(fields)) - 1 / len(fields)
    fields = centring @ fields
    if settings.method == "eloreta":
        return centring @ np.linalg.inv(np.eye(len(fields)) - fields @ kernel.reshape(-1, len(fields))) @ centring
    return fields @ fields.T + settings.regularisation * (fields**2).sum() / len(fields) * centring
