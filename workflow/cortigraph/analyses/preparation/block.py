"""The clean step of a recording that is one condition of a file: its blocks, cut from the cleaned file."""

import mne

from cortigraph.analyses.job import Job
from cortigraph.cleaning.prepare import long_enough
from cortigraph.errors import Unusable, naming
from cortigraph.reading.blocks import POOLED, outside, overlong
from cortigraph.reading.opening import open_recording, own_blocks
from cortigraph.reading.protocol import PROVOKED, provocations
from cortigraph.reading.spans import Event, events_of, good_stretches, set_events
from cortigraph.store.checksums import intact
from cortigraph.store.cleaned import time_facts, write_block
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.stretches import total_length


def cut_block(job: Job) -> None:
    """Times stay those of the file, so what lies between the blocks is kept and marked."""
    whole, recording = RecordingFiles(job.root, str(job.recording.whole)), job.recording
    shared, raw = finished(whole.record("clean")), mne.io.read_raw_fif(intact(whole.cleaned), verbose="error")
    sfreq, origin = raw.info["sfreq"], shared.facts["start"]
    with naming(recording.path):
        found = own_blocks(open_recording(recording, job.config.reading), recording)
        edges = ([min(max(round((time - origin) * sfreq), 0), raw.n_times) for time in span] for span in found)
        if not (spans := long_enough([(first, last) for first, last in edges], sfreq)):
            raise Unusable("none of its blocks lasts 2 s within the part of the file that is read ('blocks').")
    first, last = spans[0][0], spans[-1][1]
    block = mne.io.RawArray(raw.get_data(start=first, stop=last, verbose="error"), raw.info, verbose="error")
    events = [Event(one.onset - first / sfreq, *one[1:]) for one in events_of(raw)]
    events += outside([((a - first) / sfreq, (b - first) / sfreq) for a, b in spans], block.duration)
    set_events(block, events)
    kept = long_enough(left := good_stretches(block), sfreq)
    set_events(block, events + [Event(a / sfreq, (b - a) / sfreq, "BAD_short") for a, b in {*left} - {*kept}])
    write_block(job.new, whole, block)
    seconds = total_length(spans) / sfreq
    told = {
        "blocks": f"{len(spans)} of {', '.join(recording.block)}, {seconds:.1f} s in all, cleaned with the whole file"
    }
    job.record.facts = shared.facts | time_facts(block, origin + first / sfreq, total_length(kept) / sfreq)
    job.record.facts |= {
        "whole": whole.name,
        "block_seconds": seconds,
        "reading": shared.facts["reading"] | told,
        "rejected_by": {},
    }
    job.record.warnings = [text for text in shared.warnings if not text.startswith((POOLED, PROVOKED))]
    job.record.warnings += overlong([(a / sfreq, b / sfreq) for a, b in spans])
    job.record.warnings += provocations(events_of(block), block.duration, origin + first / sfreq)
    job.record.summary = f"{len(spans)} blocks cut ({job.record.facts['clean_seconds']:.0f} s kept)"
