"""The recordings of a comparison from which earlier filters have taken a band, or a part of the spectrum."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from cortigraph import markers
from cortigraph.analyses.connectome.measure import ranges_of
from cortigraph.errors import listing
from cortigraph.markers import FamilyKey
from cortigraph.settings import Config
from cortigraph.statistics.missing import LEAST_SHARE
from cortigraph.store.study import Entry, filtered_bands

_RANGE_RATIO = 1.15
# Stands among the bands for the range of the broadband markers.
_SPECTRUM = ""


class Filtered:
    """A few such subjects are `left_out` of the tests that need what they lack. More leave those tests `barred`.

    Spectra that are compared only within subjects have been given `one_range`.
    """

    def __init__(self, entries: Mapping[str, Entry], config: Config, one_range: bool) -> None:
        lacking, self.config = filtered_bands(entries.values(), config), config
        ranges = np.array(
            [ranges_of(entry.files).spectra_hz or config.spectra.range for entry in entries.values()]
        ).clip(1)
        self.common = ranges[:, 0].max(), ranges[:, 1].min()
        if not one_range and _uneven(ranges):
            usual = np.median(ranges, axis=0)
            odd = (np.maximum(ranges / usual, usual / ranges) > np.sqrt(_RANGE_RATIO)).any(axis=1)
            lacking[_SPECTRUM] = [name for name, is_odd in zip(entries, odd, strict=True) if is_odd]
        subjects = {name: entry.recording.subject for name, entry in entries.items()}
        most = (1 - LEAST_SHARE) * len(set(subjects.values()))
        self.barred = {band: names for band, names in lacking.items() if len({*map(subjects.get, names)}) > most}
        self.left_out = {band: names for band, names in lacking.items() if band not in self.barred}

    def bars(self, key: FamilyKey) -> bool:
        return bool(self.barred) and not self.barred.keys().isdisjoint(
            [*key.bands(self.config), *([_SPECTRUM] if key.marker.broadband else [])]
        )

    def masked(self, dataset: xr.Dataset) -> xr.Dataset:
        """The same dataset, with NaN for what is left out."""
        for marker in (marker for marker in markers.declared() if marker.name in dataset and self.left_out):
            axis = next((dim for dim in marker.dims if dim.startswith("band")), None)
            for band in dataset[axis].values if axis else [None]:
                needs = [*markers.bands_in(band, self.config), *([_SPECTRUM] if marker.broadband else [])]
                lacking = dataset["recording"].isin([name for need in needs for name in self.left_out.get(need, ())])
                dataset[marker.name].loc[{"recording": lacking} | ({axis: band} if axis else {})] = np.nan
        return dataset

    def remarks(self) -> Iterator[str]:
        """Each continues a sentence that names the contrast."""
        for band, names in self.left_out.items():
            why = "from which it was filtered out" if band else "to which filters leave another range"
            yield f"tests {band or 'the spectral markers'} without {listing(names, len(names))}, {why}."
        for band, names in self.barred.items():
            if band:
                yield f"gives no finding in {band}, which was filtered out of {listing(names)}."
            else:
                yield (
                    "gives no finding of the spectrum's markers, since filters leave its recordings different ranges. "
                    f"Set 'spectra.range' to what all have: [{self.common[0]:.3g}, {self.common[1]:.3g}]."
                )


def _uneven(ranges: np.ndarray) -> bool:
    return bool((ranges.max(axis=0) > _RANGE_RATIO * ranges.min(axis=0)).any())
