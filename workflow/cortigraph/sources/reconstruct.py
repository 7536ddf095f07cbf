"""Parcel signals of one recording. Inverse and reduction fold into one matrix, so no dipole's course is built."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import mne
import numpy as np

from cortigraph.errors import InputError
from cortigraph.mne_internals import ComputedRaw
from cortigraph.reading.spans import events_of, good_stretches, set_events
from cortigraph.settings import Band, SourceSettings
from cortigraph.sources.bands import BandInverse
from cortigraph.sources.inverse import inverse_kernel
from cortigraph.sources.reduction import component_filters, leakage, mean_flip_filter, mean_magnitude, parcel_rows
from cortigraph.spectra import band_covariance
from cortigraph.stretches import covariance

if TYPE_CHECKING:
    from cortigraph.head.lead_field import LeadField


@dataclass
class Sources:
    """What `reconstruct` returns.

    Attributes:
        raw: An MNE recording with one channel for each parcel, and the EEG's annotations. Its filter follows the
            recording's own spectrum, so use `in_band` to compare recordings.
        in_band: Call it with a band in Hz for the signals through that band's own filter, as the workflow analyses
            them. They are (parcels, samples), or (parcels, 3, samples) with `components=True`, and still have all
            frequencies. With `sharp=True` they are the beamformers' signals, from which the workflow takes `daec`.
        parcel_filter: (parcels, channels), which makes `raw` from the EEG. With the reduction `magnitude` it is the
            first of the component filters.
        component_filters: (parcels, 3, channels), for each parcel's three components.
        leakage: (parcels, parcels), the share of each row's power that comes from each column if all dipoles are
            independent and equally strong.

    Example:
        >>> from cortigraph.sources import reconstruct
        >>> from cortigraph.cleaning import clean
        >>> from cortigraph.head import template_lead_field
        >>> from cortigraph.reading import read_recording
        >>> raw = clean(read_recording("rest.edf")).raw
        >>> reconstruct(raw, template_lead_field(raw.info, "cache")).in_band((8, 13)).shape
        (100, 4000)
    """

    raw: mne.io.RawArray
    parcel_filter: np.ndarray
    component_filters: np.ndarray
    leakage: np.ndarray
    inverse: BandInverse = field(repr=False)
    eeg: np.ndarray = field(repr=False)

    def in_band(self, band: Band, components: bool = False, *, sharp: bool = False) -> np.ndarray:
        """The parcels' signals through the filter that only this band chooses, as the workflow analyses them.

        They are (parcels, samples), or with `components` (parcels, 3, samples), and still have all frequencies.
        """
        if not self.inverse.by_band:
            return self.component_filters @ self.eeg if components else self.raw.get_data()
        filters = self.inverse(band_covariance(self.eeg, self.raw.info["sfreq"], good_stretches(self.raw), band))
        linear = filters.sharp if sharp and filters.sharp is not None else filters.linear
        return (filters.components if components else linear) @ self.eeg


def reconstruct(raw: mne.io.BaseRaw, lead_field: "LeadField", settings: SourceSettings | None = None) -> Sources:
    """Estimate each parcel's signal from the EEG.

    Args:
        raw: A cleaned recording.
        lead_field: The lead field of its channels.
        settings: The section `source`.

    Returns:
        The `Sources`.

    Example:
        >>> from cortigraph.cleaning import clean
        >>> from cortigraph.head import template_lead_field
        >>> from cortigraph.reading import read_recording
        >>> raw = clean(read_recording("rest.edf")).raw
        >>> reconstruct(raw, template_lead_field(raw.info, "cache")).raw.ch_names[0]
        '17Networks_LH_VisCent_ExStr_1'
    """
    sources = unloaded_sources(raw, raw.get_data, lead_field, settings or SourceSettings())
    loaded = mne.io.RawArray(sources.raw.get_data(), sources.raw.info, verbose="error")
    set_events(loaded, events_of(raw))
    return replace(sources, raw=loaded)


def unloaded_sources(
    raw: mne.io.BaseRaw, read: Callable[[list[str]], np.ndarray], lead_field: "LeadField", settings: SourceSettings
) -> Sources:
    """Its `raw` makes the samples that are asked for. `read` gives those of the named channels."""
    if not set(lead_field.channels) <= set(raw.ch_names):
        raise InputError("the lead field was made for other channels.")
    if not (stretches := good_stretches(raw)):
        raise InputError("all of the recording is marked bad.")
    data = read(lead_field.channels)
    centring = spread = np.eye(len(data)) - 1 / len(data)
    if settings.method == "lcmv" or settings.component_band is None:
        spread = centring @ covariance(data, stretches) @ centring
    kernel = inverse_kernel(lead_field, spread, settings)
    parcels, normals = lead_field.parcels, lead_field.normals
    if settings.component_band is not None:
        spread = band_covariance(data, raw.info["sfreq"], stretches, settings.component_band, whole_bins=True)
        spread = centring @ spread @ centring
    mean = mean_flip_filter(kernel, parcels, normals)
    components = component_filters(parcel_rows(kernel, parcels), spread, mean)
    linear = mean if settings.reduction == "mean_flip" else components[:, 0]
    magnitudes = mean_magnitude(kernel, data, parcels) if settings.reduction == "magnitude" else None
    info = mne.create_info([parcel.name for parcel in lead_field.atlas], raw.info["sfreq"], "misc")
    result = ComputedRaw(
        info, data.shape[1], lambda span: linear @ data[:, span] if magnitudes is None else magnitudes[:, span]
    )
    set_events(result, events_of(raw))
    inverse = BandInverse.of(lead_field, kernel, settings)
    return Sources(result, linear, components, leakage(linear, lead_field.gain, parcels), inverse, data)
