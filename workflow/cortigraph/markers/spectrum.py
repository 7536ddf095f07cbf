"""The markers of each node's spectrum."""

from typing import Any

from cortigraph.markers.marker import Marker, Values
from cortigraph.markers.sample import Sample
from cortigraph.rhythms.describe import NODAL, SLOWEST_RHYTHM, describe_spectra, to_compare
from cortigraph.rhythms.fit import MOST_PEAKS
from cortigraph.settings import Config


def fitted_spectra(sample: Sample) -> Values:
    nodes, config = sample.broadband(), sample.config
    seconds = config.connectivity.segment_seconds
    return describe_spectra(
        nodes.data, nodes.sfreq, nodes.stretches, config.bands, config.spectra, nodes.passband, seconds
    )


def _methods(config: Config) -> str:
    (low, high), (first, last) = config.spectra.range, config.spectra.peak_range
    individual = (
        " Band limits from 4 to 13 Hz were scaled by each subject's posterior alpha peak over 10 Hz (Doppelmayr et al. "
        "1998), for power and connectivity alike."
    )
    return (
        f"Relative power was a band's share of {low:g}–{high:g} Hz, as far as earlier filters had left that range. "
        f"From {max(low, 2):g} Hz on, each spectrum was fitted by a power law and up to {MOST_PEAKS} Gaussian peaks, "
        "1 to 8 Hz wide (Donoghue et al. 2020). The alpha peak was the centre of the highest between "
        f"{min(first, SLOWEST_RHYTHM):g} and {last:g} Hz, and periodic power a band's power minus the aperiodic part. "
        "A difference in periodic power counted only if its ratio to the aperiodic part differed in the same direction."
    ) + (individual if config.spectra.individual_bands else "")


def _marker(name: str, label: str, **traits: Any) -> Marker:
    return Marker(
        name,
        label,
        ("node",) if name in NODAL else ("band", "node"),
        lambda sample: to_compare(sample.once(fitted_spectra))[name],
        _methods,
        depends_on=frozenset(["spectra"]),
        file="spectra",
        from_file=lambda stored: to_compare(stored)[name],
        **traits,
    )


_SHARE = "Relative power also falls when another band grows, and the band's own power gives no finding."
MARKERS = [
    _marker("peak_frequency", "the frequency of the alpha peak", unit="Hz", may_be_missing=True),
    # It is not primary, since a change of a rhythm moves it slightly.
    _marker("exponent", "the aperiodic exponent"),
    _marker(
        "relative_power",
        "relative {band} power",
        kind="power",
        derived=True,
        needs_matching=False,
        primary=lambda *_: True,
        caveat=_SHARE,
    ),
    # A change of the aperiodic part can move periodic power, or its ratio to that part, but not both alike.
    _marker(
        "periodic_power",
        "periodic {band} power",
        unit="dB",
        is_level=True,
        kind="power",
        derived=True,
        twin="periodic_ratio",
    ),
    _marker("periodic_ratio", "periodic over aperiodic {band} power", unit="dB", levels=()),
]
