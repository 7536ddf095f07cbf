"""The cleaned recording as a BIDS derivative. BIDS does not allow FIF for EEG, so this is a copy in BrainVision."""

import re
from pathlib import Path

import mne
import pybv

from cortigraph.reading.spans import events_of
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import write_json
from cortigraph.store.tables import MISSING, cell, read_rows, write_table

_BLOCK = 2**11


def write_derivative(files: RecordingFiles, raw: mne.io.BaseRaw) -> None:
    """The recording's own table of channels must be there."""
    _write_brainvision(files.derivative("eeg.vhdr"), raw)
    sidecar = {
        "Description": "Cleaned by cortigraph. Events whose trial_type starts with BAD mark the time to leave out.",
        "TaskName": files.name.partition("_task-")[2].partition("_")[0],
        "SamplingFrequency": raw.info["sfreq"],
        "EEGChannelCount": len(raw.ch_names),
        "EEGReference": "average",
        "PowerLineFrequency": raw.info["line_freq"] or "n/a",
        "SoftwareFilters": {"band-pass": {"highpass (Hz)": raw.info["highpass"], "lowpass (Hz)": raw.info["lowpass"]}},
    }
    write_json(files.derivative("eeg.json"), sidecar)
    # In BIDS a bad channel is one to leave out, which a repaired one is not.
    rows = (row for row in read_rows(files.channels) if row["status"] != "unused")
    repairs = {
        row["name"]: f"interpolated ({text})" if row["status"] == "bad" else text
        for row in rows
        if (text := row["status_description"]) not in (MISSING, "online reference")
    }
    channels = (
        {"name": name, "type": "EEG", "units": "µV", "status": "good", "status_description": repairs.get(name)}
        for name in raw.ch_names
    )
    write_table(files.derivative("channels.tsv"), channels)
    events = (
        {"onset": onset, "duration": duration, "trial_type": re.sub(r"\s", " ", description) or None}
        for onset, duration, description in events_of(raw)
    )
    write_table(files.derivative("events.tsv"), events, ("onset", "duration", "trial_type"))


def _write_brainvision(header: Path, raw: mne.io.BaseRaw) -> None:
    """pybv's copies of a whole recording would be the job's peak of memory, so all but one sample are appended."""
    pybv.write_brainvision(
        data=raw.get_data(stop=1),
        sfreq=raw.info["sfreq"],
        # Readers match the names with the table's, so they are spelt as there.
        ch_names=[cell(name) for name in raw.ch_names],
        fname_base=header.stem,
        folder_out=header.parent,
        fmt="binary_float32",
        unit="µV",
        resolution=1.0,
    )
    with header.with_suffix(".eeg").open("ab") as file:
        for first in range(1, raw.n_times, _BLOCK):
            file.write((1e6 * raw.get_data(start=first, stop=first + _BLOCK).T).astype("<f4").tobytes())
