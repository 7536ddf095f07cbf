"""The files of the source step."""

import json

from cortigraph.head.lead_field import LeadField
from cortigraph.mne_internals import save_parcels
from cortigraph.reading.digitised import Digitised
from cortigraph.settings import to_plain
from cortigraph.sources.reconstruct import Sources
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.signals import INVERSE
from cortigraph.store.tables import read_rows

_VIEWS = {
    "scalp": ("vertex", "axis"),
    "triangles": ("triangle", "corner"),
    "electrodes": ("channel", "axis"),
    "residuals": ("channel",),
    "marks": ("mark", "field"),
    "t1": ("cut", "up", "right"),
    "labels": ("cut", "up", "right"),
}


def stored_positions(files: RecordingFiles) -> Digitised | None:
    if not files.digitised.exists():
        return None
    with Arrays(files.digitised) as stored:
        return Digitised(stored["electrodes"], stored["landmarks"], stored["shape"], bool(stored.attribute("measured")))


def stored_labels(files: RecordingFiles) -> dict[str, str]:
    return {row["name"]: row["label"] for row in read_rows(files.channels) if row["status"] != "unused"}


def write_sources(files: RecordingFiles, sources: Sources, lead_field: LeadField, unit: str) -> None:
    parcels = sources.raw.ch_names
    write_arrays(
        files.filters,
        {"node": parcels, "sender": parcels, "channel": lead_field.channels},
        {
            "parcel_filter": (("node", "channel"), sources.parcel_filter),
            "component_filters": (("node", "component", "channel"), sources.component_filters),
            "leakage": (("node", "sender"), sources.leakage),
        }
        | {name: (INVERSE[name], values) for name, values in sources.inverse.arrays.items()},
        signal_unit=unit,
        settings=json.dumps(to_plain(sources.inverse.settings)),
    )
    if lead_field.views:
        write_arrays(files.head, {}, {name: (_VIEWS[name], values) for name, values in lead_field.views.items()})
    save_parcels(sources.raw, files.parcels)
