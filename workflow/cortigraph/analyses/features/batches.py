"""The jobs of the features. Short files share one, since starting a job would cost more than its work."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

from cortigraph.settings import FeatureSettings
from cortigraph.study.recording import Recording

_SHORT_BYTES = 2**20
# A recording's batch follows from its name alone, so that adding one runs one batch again.
_BATCHES = 8


def batches(
    recordings: Mapping[str, Recording], size: Callable[[str], int], settings: FeatureSettings
) -> dict[str, list[str]]:
    """The stems in each batch. `size` is 0 for a file that is yet to be made."""
    found: dict[str, list[str]] = {}
    for stem, recording in recordings.items():
        short = settings.signals == "recorded" and 0 < size(stem) < _SHORT_BYTES
        number = hashlib.sha256(recording.name.encode()).digest()[0] % _BATCHES
        found.setdefault(f"short{number}" if short else recording.name, []).append(stem)
    return found


def sheet_labels(recordings: Mapping[str, Recording], settings: FeatureSettings) -> dict[str, str]:
    """Each stem's label. There are none where events give them."""
    given = any("label" in one.covariates for one in recordings.values())
    if settings.labels.source == "sheet" or (settings.labels.source == "auto" and given):
        return {stem: one.covariates.get("label", "") for stem, one in recordings.items()}
    return {}


def without_balancing(settings: dict[str, Any]) -> dict[str, Any]:
    """Balancing comes later, and runs no feature again."""
    labels = {key: value for key, value in settings["features"]["labels"].items() if key not in ("balance", "seed")}
    return settings | {"features": settings["features"] | {"labels": labels}}
