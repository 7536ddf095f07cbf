"""What `cortigraph check` foresees of the trials and the chosen pairs."""

from cortigraph.analyses.preparation.inspection import Inspection
from cortigraph.head.atlases import read_atlas


def inspect(found: Inspection) -> None:
    settings = found.config.dynamic
    if settings.timing != "continuous":
        found.trials(found.events, settings.timing == "events")
    if settings.pairs:
        from cortigraph.dynamic.series import require_pairs

        parcels = [parcel.name for parcel in read_atlas(found.config.atlas)] if "source" in settings.spaces else []
        require_pairs([found.channels if "sensor" in settings.spaces else [], parcels], settings.pairs)
