"""An intracranial recording's usable trials, from its file and the contacts step's table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cortigraph.analyses.ieeg import names
from cortigraph.analyses.ieeg.contacts import usable_sites
from cortigraph.analyses.job import Job
from cortigraph.bands import told, unheld
from cortigraph.errors import InputError, Unusable, listing
from cortigraph.ieeg.contacts import Site
from cortigraph.ieeg.cutting import artefacts, average_reference, read_epochs
from cortigraph.ieeg.epochs import Epochs
from cortigraph.reading.implants import implant_channels
from cortigraph.reading.line_frequency import mains_frequency
from cortigraph.reading.opening import open_recording
from cortigraph.reading.overruling import manual_spans
from cortigraph.reading.passband import usual_band
from cortigraph.reading.stream import Stream
from cortigraph.reading.trials import Trials, find_trials
from cortigraph.settings import IEEG_SPAN, Band


@dataclass
class ImplantTrials:
    """`rows` and `columns` are the trials and sites of `epochs` that are kept."""

    trials: Trials
    sites: list[Site]
    given_up: list[str]
    bands: dict[str, Band]
    line_freq: float | None
    mains: str
    epochs: Epochs
    rows: np.ndarray
    columns: np.ndarray

    def of(self, kind: str, sites: np.ndarray | slice = slice(None)) -> Epochs:
        rows = self.rows[np.array(self.trials.kinds) == kind]
        return Epochs(self.epochs.data[np.ix_(rows, self.columns[sites])], self.epochs.sfreq, self.epochs.start)


def implant_trials(job: Job, networks: Sequence[str], average: bool) -> ImplantTrials:
    recording, config, overrides, warnings = job.recording, job.config, job.overrides, job.record.warnings
    sites = usable_sites(job.old.of(names.CONTACTS))
    if Path(recording.path).suffix == ".json":
        raise Unusable("only its tables are there, and no signal.")
    if not any(site.network in networks for site in sites):
        raise Unusable(
            f"no contact is assigned to {listing(networks)}. It needs MNI coordinates or your own assignments."
        )
    signals = open_recording(recording, config.reading)
    needed = {label for site in sites for label in (site.plus, site.minus)}
    channels = [one for one in implant_channels(signals, recording.channels, config.reading) if one.label in needed]
    stream = Stream(signals, channels, recording, config.reading, amplitude=False, overrides=overrides)
    stretches = stream.stretches()
    if (trials := find_trials(stream.events, stretches, stream.sfreq, config.trials, IEEG_SPAN)) is None:
        raise Unusable(
            f"it has no event that occurs {config.trials.min_trials} times, as 'trials.min_trials' asks. Give them "
            "under 'events'."
        )
    warnings += stream.warnings + trials.warnings
    bands = {name: band for name, band in config.ieeg.bands.items() if band[1] <= 0.45 * stream.sfreq}
    if not bands:
        raise InputError(f"its rate of {stream.sfreq:g} Hz covers none of 'ieeg.bands'.")
    if beyond := [name for name in config.ieeg.bands if name not in bands]:
        warnings.append(f"Its rate of {stream.sfreq:g} Hz does not cover the bands {listing(beyond)}.")
    held = usual_band([one.passband for one in channels])
    if beyond := unheld(bands, held):
        warnings.append(f"Its filters leave {told(held)}, so these bands are left out: {listing(beyond)}.")
        if not (bands := {name: band for name, band in bands.items() if name not in beyond}):
            raise Unusable(f"its filters leave {told(held)}, which covers none of 'ieeg.bands'.")
    excerpt = stream.excerpt()
    line, mains = mains_frequency(recording, config.reading, signals, excerpt, [(0, excerpt.shape[1])], warnings)
    highest = max(high for _, high in bands.values())
    epochs, gaps = read_epochs(stream, sites, trials, stretches, highest, line)
    limit, vouched = config.ieeg.artefact_z, trials.inside(manual_spans(overrides, "good", 0, signals.raw.duration))
    unaveraged = average_reference(epochs, limit, vouched) if average else np.zeros(len(sites), bool)
    watched = np.array([site.network in networks for site in sites]) & ~unaveraged
    hopeless, spoilt = artefacts(epochs, watched, limit, vouched)
    hopeless |= unaveraged
    trials.drop(gaps.tolist(), "with missing samples")
    trials.drop(spoilt[~gaps].tolist(), "with an artefact")
    enough = np.array([trials.counts[kind] >= config.trials.min_trials for kind in trials.kinds], bool)
    trials.require(config.trials.min_trials)
    given_up = [site.name for site, gone in zip(sites, hopeless, strict=True) if gone]
    if given_up:
        warnings.append(f"Left out, as flat or with artefacts in over a quarter of the trials: {listing(given_up)}.")
    kept = [site for site in sites if site.name not in given_up]
    rows = np.flatnonzero(~gaps & ~spoilt)[enough]
    return ImplantTrials(trials, kept, given_up, bands, line, mains, epochs, rows, np.flatnonzero(~hopeless))
