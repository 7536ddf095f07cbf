"""What a recording cannot give: sources from a small cap, and bands that its filters have removed."""

from collections.abc import Iterable, Mapping
from typing import Any

from cortigraph.bands import told, unheld
from cortigraph.errors import Unusable, listing
from cortigraph.settings import Band
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished

SOURCE_ELECTRODES = 16
# A finding about one edge or parcel needs so many.
PLACE_ELECTRODES = 32
NO_SOURCES = (
    f"It has no sources: with fewer than {SOURCE_ELECTRODES} electrodes, all parcels would be mixtures of the same few "
    "signals. It is analysed between sensors only."
)
SOURCES_NEED = f"sources need {SOURCE_ELECTRODES} electrodes. Choose sensor under the analysis's 'spaces' or 'signals'."


def has_sources(facts: Mapping[str, Any]) -> bool:
    """From the cleaning's facts."""
    return bool(facts.get("channels", SOURCE_ELECTRODES) >= SOURCE_ELECTRODES)


def stored_spaces(files: RecordingFiles, wanted: Iterable[str]) -> list[str]:
    spaces = [one for one in wanted if one != "source" or has_sources(finished(files.record("clean")).facts)]
    if not spaces:
        raise Unusable(SOURCES_NEED)
    return spaces


def filtered_out(facts: Mapping[str, Any], bands: Mapping[str, Band]) -> list[str]:
    return unheld(bands, facts["passband"]) if "passband" in facts else []


def band_caution(caution: str | None, is_filtered_out: bool) -> str | None:
    """For a table's column of that name."""
    return "; ".join(filter(None, [caution, "outside the recorded band" * is_filtered_out])) or None


def band_warnings(facts: Mapping[str, Any], bands: Mapping[str, Band]) -> list[str]:
    if not (names := filtered_out(facts, bands)):
        return []
    return [f"It covers only {told(facts['passband'])} after earlier filters, so {listing(names)} can give no finding."]
