"""The contacts step: an implantation's signals, each with its network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.ieeg import names
from cortigraph.analyses.job import Job
from cortigraph.errors import naming
from cortigraph.head.atlases import read_atlas
from cortigraph.ieeg.contacts import ASSIGNED, Site, make_sites, network_name
from cortigraph.reading.channels import in_use
from cortigraph.reading.events import table_events
from cortigraph.reading.implants import contact_name, implant_channels
from cortigraph.reading.opening import open_recording
from cortigraph.reading.overruling import BY_HAND, overridden_channels
from cortigraph.reading.spans import is_bad
from cortigraph.settings import Config
from cortigraph.store.tables import MISSING, number, read_rows, write_table
from cortigraph.study.bids import read_sidecars
from cortigraph.study.overrides import Override
from cortigraph.study.recording import Recording

COLUMNS = ("name", "status", "reason", "x", "y", "z", "hemisphere", "parcel", "network", "distance")
_MAKING = ("contacts", "plus", "minus")


def run(job: Job) -> None:
    sites, facts = map_contacts(job.recording, job.config, job.overrides, job.params["assigned"], job.record.warnings)
    rows = (
        vars(site)
        | dict(zip("xyz", [None] * 3 if site.position is None else site.position, strict=True))
        | {"status": "left out" if site.left_out else "assigned" if site.network else "unassigned"}
        | {"contacts": " ".join(site.contacts)}
        for site in sites
    )
    write_table(job.new.of(names.CONTACTS), rows, (*COLUMNS, *_MAKING))
    job.record.facts = facts
    job.record.summary = f"{facts['signals']} signals mapped, {sum(facts['networks'].values())} into the networks"


def map_contacts(
    recording: Recording,
    config: Config,
    overrides: Sequence[Override],
    assigned: Mapping[str, str],
    warnings: list[str],
) -> tuple[list[Site], dict[str, Any]]:
    """The sites and the step's facts. A BIDS recording whose signal file is absent is mapped from its tables."""
    atlas, path = read_atlas(config.atlas), Path(recording.path)
    with naming(path):
        signals = None if path.suffix == ".json" else open_recording(recording, config.reading)
        channels = implant_channels(signals, recording.channels, config.reading)
        pardoned = set()
        for channel, status in overridden_channels(overrides, in_use(channels), contact_name):
            channel.bad = BY_HAND if status == "bad" else None
            pardoned |= {channel.name.casefold(), *channel.name.casefold().split("-")} if status == "good" else set()
        sites, reference = make_sites(channels, recording, config.ieeg, atlas, assigned, warnings, pardoned)
        clock = config.reading.event_clock
        if signals:
            events = signals.events or []
        else:
            sfreq = read_sidecars(recording.sidecars).get("SamplingFrequency")
            events = table_events(Path(recording.events), sfreq, clock, warnings) if recording.events else []
    with naming("'ieeg.networks'"):
        networks = list(dict.fromkeys(filter(None, (network_name(text, atlas) for text in config.ieeg.networks))))
    counts = Counter(site.network for site in sites)
    return sites, {
        "reference": reference,
        "signals": sum(not site.left_out for site in sites),
        "left_out": sum(site.left_out for site in sites),
        "unassigned": sum(not site.left_out and not site.network for site in sites),
        "by_hand": sum(site.reason == ASSIGNED for site in sites),
        "networks": {name: counts[name] for name in networks},
        "events": dict(Counter(event.description for event in events if not is_bad(event)).most_common()),
    }


def usable_sites(path: Path) -> list[Site]:
    return [
        Site(
            row["name"],
            row["plus"],
            None if row["minus"] == MISSING else row["minus"],
            tuple(row["contacts"].split()),
            position=np.array([number(row[axis]) for axis in "xyz"]),
            network=None if row["network"] == MISSING else row["network"],
        )
        for row in read_rows(path)
        if row["status"] != "left out"
    ]
