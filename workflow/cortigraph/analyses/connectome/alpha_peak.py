"""The alpha_peak step: one peak for all of a subject's recordings, so that their conditions share their bands."""

from collections.abc import Iterable

import numpy as np

from cortigraph.analyses.connectome.measure import Ranges
from cortigraph.analyses.job import Job
from cortigraph.rhythms.describe import describe_spectra, following
from cortigraph.settings import Band, Config, to_plain
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.store.signals import read_signals


def run(job: Job) -> None:
    files = [RecordingFiles(job.root, name) for name in job.params["names"]]
    peak, bands = individual_bands(files, job.config)
    job.record.facts = to_plain(Ranges(peak, bands))
    job.record.summary = f"alpha peak at {peak:g} Hz" if peak else "no alpha peak"


def individual_bands(recordings: Iterable[RecordingFiles], config: Config) -> tuple[float | None, dict[str, Band]]:
    """The median peak over the back third of the cap in all usable recordings. Without one, the bands stay."""
    peaks: list[float] = []
    for files in recordings:
        if finished(files.record("clean")).verdict(to_plain(config.quality))[0] == "ok":
            eeg = read_signals(files, "sensor")
            back = eeg.posterior()
            fit = describe_spectra(back, eeg.sfreq, eeg.stretches, {}, config.spectra, eeg.passband)
            known = fit["peak_frequency"][np.isfinite(fit["peak_frequency"])]
            peaks += known.tolist() if 2 * len(known) >= len(back) else []
    peak = round(float(np.median(peaks)), 2) if peaks else None
    return peak, following(config.bands, peak or 10)
