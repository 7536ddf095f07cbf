"""Which findings an alternative can change, and what stands for a finding there."""

from dataclasses import replace
from typing import Any

from cortigraph.analyses.connectome.families import SPECTRAL
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.settings import Config, band_pairs
from cortigraph.store.tables import MISSING

# A row of the table of findings.
Finding = dict[str, str]


def measure_in(finding: Finding, other: Config) -> str:
    """Its own, unless the alternative has only another of that kind."""
    measures, own = other.connectivity.measures, finding["measure"]
    if own == MISSING or own in measures:
        return own
    return next((name for name in measures if EVERY_MEASURE[name].kind == EVERY_MEASURE[own].kind), own)


def bands_of(finding: Finding, config: Config) -> tuple[str, ...]:
    if finding["measure"] == "pac":
        return band_pairs(config.bands)[finding["band"]]
    return () if finding["band"] == MISSING else (finding["band"],)


def sources_differ(config: Config, other: Config) -> bool:
    return any(getattr(config, name) != getattr(other, name) for name in ("cleaning", "head", "atlas", "source"))


def applies(finding: Finding, config: Config, other: Config) -> bool:
    def differ(*keys: str) -> bool:
        one, two = (dict(vars(own), **vars(own.connectivity)) for own in (config, other))
        return any(one[key] != two[key] for key in keys)

    own_bands = config.spectra.individual_bands or other.spectra.individual_bands
    return (
        differ("cleaning", "quality", "segment_seconds", "seconds")
        or (finding["space"] == "source" and sources_differ(config, other))
        or any(other.bands.get(band, config.bands[band]) != config.bands[band] for band in bands_of(finding, config))
        or (differ("spectra") and (own_bands or finding["quantity"] in SPECTRAL))
        or measure_in(finding, other) != finding["measure"]
        or (differ("graph") and finding["threshold"] != MISSING and not finding["quantity"].endswith("_auc"))
    )


def part_of(finding: Finding) -> str:
    """The values that it needs."""
    return "coupling" if finding["measure"] != MISSING else "spectra" if finding["quantity"] in SPECTRAL else "power"


def needs(findings: list[Finding], config: Config, other: Config) -> dict[str, Any]:
    """The bands and measures of findings of one part."""
    bands = {band for one in findings for band in bands_of(one, config)}
    measures = {measure_in(one, other) for one in findings} - {MISSING}
    return {
        "bands": {name: other.bands.get(name, band) for name, band in config.bands.items() if name in bands},
        "measures": sorted(measures),
    }


def narrowed(config: Config, need: dict[str, Any]) -> Config:
    bands = {name: (low, high) for name, (low, high) in need["bands"].items()}
    connectivity = replace(config.connectivity, measures=tuple(need["measures"]))
    return replace(config, bands=bands or config.bands, connectivity=connectivity)
