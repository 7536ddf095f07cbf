"""The files of the source step."""

from cortigraph.results.arrays import write_arrays
from cortigraph.results.names import RecordingFiles
from cortigraph.sources.reconstruct import Sources


def write_sources(files: RecordingFiles, sources: Sources, channels: list[str], unit: str) -> None:
    parcels = sources.raw.ch_names
    write_arrays(
        files.filters,
        {"node": parcels, "sender": parcels, "channel": channels},
        {
            "parcel_filter": (("node", "channel"), sources.parcel_filter),
            "component_filters": (("node", "component", "channel"), sources.component_filters),
            "leakage": (("node", "sender"), sources.leakage),
        },
        signal_unit=unit,
    )
    sources.raw.save(files.parcels, verbose="error")
