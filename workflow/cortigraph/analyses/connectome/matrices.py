"""The connectivity step: a whole recording's markers in each space, with its spectra, reliability and pair classes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.measure import Ranges, as_variables, measure, signals_to_measure, write_values
from cortigraph.analyses.job import Job
from cortigraph.connectivity.circular import CLASSES
from cortigraph.errors import naming
from cortigraph.markers.coupling import CONNECTIVITY, whole_connectome
from cortigraph.markers.direction import asymmetric_matrices
from cortigraph.markers.power import band_power
from cortigraph.markers.sample import Sample
from cortigraph.markers.spectrum import fitted_spectra
from cortigraph.rhythms.describe import BY_BAND, NODAL, usable_range
from cortigraph.settings import from_plain, to_plain
from cortigraph.store.arrays import Variables
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished, study_record
from cortigraph.store.spaces import band_warnings, filtered_out, stored_spaces
from cortigraph.store.tables import quoted
from cortigraph.stretches import total_length

_CORRELATED = {"r_abscpcc_plv": ("abscpcc", "resultant"), "r_imcpcc_wpli": ("imcpcc", "wpli")}


def run(job: Job) -> None:
    config, cleaning, ranges = job.config, finished(job.old.record("clean")).facts, Ranges()
    job.record.warnings, lost = band_warnings(cleaning, config.bands), filtered_out(cleaning, config.bands)
    if config.spectra.individual_bands:
        ranges = from_plain(Ranges, study_record(job.root, f"alpha_peak-{job.name.partition('_')[0]}").facts)
        if not ranges.alpha_peak:
            job.record.warnings.append("The subject has no alpha peak, and keeps the usual bands.")
    # The graphs have a step of their own, so that a new threshold costs no new matrix.
    chosen = markers.chosen(config, (marker for marker in markers.declared() if marker.file != "graph"))
    for space in stored_spaces(job.old, config.connectivity.spaces):
        with naming(job.name):
            signals = signals_to_measure(job.old, space, config, ranges.bands)
            samples: dict[int, Sample] = {}
            [values] = measure([signals], chosen, config, visit=samples.__setitem__)
        variables: dict[str, Variables] = {}
        for marker in (marker for marker in chosen if not marker.from_file):
            variables.setdefault(marker.file, {}).update(as_variables(values, [marker]))
        seconds = total_length(signals.stretches) / signals.sfreq
        _write(job.new, space, samples.pop(0), variables, lost, seconds)
        job.record.facts = to_plain(replace(ranges, spectra_hz=usable_range(config.spectra, signals.passband)))
        del signals
    job.record.summary = f"connectivity estimated over {seconds:.0f} s"


def _write(
    files: RecordingFiles, space: str, sample: Sample, variables: dict[str, Variables], lost: list[str], seconds: float
) -> None:
    """`variables` has those of the markers, by file. The rest is made of what their computation has left."""
    nodes, unit, bands = sample.recording.nodes, sample.recording.unit, sample.config.bands
    write, held = partial(write_values, config=sample.config, nodes=nodes), [int(name not in lost) for name in bands]
    low, high = np.array(list(bands.values()), float).T
    attributes = {"seconds": seconds, "band_low": low, "band_high": high, "band_held": held}
    if "pac" in variables:
        variables["pac"]["chance"] = variables["pac"]["pac"][0], sample.once(asymmetric_matrices)["chance"]
    for file, content in variables.items():
        write(files.of(names.RECORDING, space, file), content, single=[CONNECTIVITY.name], **attributes)

    spectra = sample.once(fitted_spectra)
    content = {name: (("band", "node")[name in NODAL :], spectra[name]) for name in (*NODAL, *BY_BAND)}
    content["density"] = ("node", "frequency"), spectra["density"].astype(np.float32)
    write(files.of(names.SPECTRUM, space), content, labels={"frequency": spectra["frequency"]}, signal_unit=unit)

    connectome, labels = sample.once(whole_connectome), {}
    content = {"power": (("band", "node"), sample.once(band_power)), "held": (("band",), np.array(held))}
    content |= {name: (("measure", "band"), values) for name, values in connectome.reliability.items()}
    if connectome.pairs:
        edges = np.triu_indices(len(nodes), 1)
        pairs = [{name: values[edges] for name, values in band.items()} for band in connectome.pairs]
        _write_pairs(files.of(names.PAIRS, space), dict(zip(bands, pairs, strict=True)), nodes)
        labels = {"class": CLASSES, "example": list(connectome.examples[0])}
        shares = [np.bincount(band["class"], minlength=len(CLASSES)) / len(edges[0]) for band in pairs]
        content["class_share"] = ("band", "class"), np.array(shares)
        content["overrated_share"] = ("band",), np.array([band["overrated"].mean() for band in pairs])
        for name, (x, y) in _CORRELATED.items():
            content[name] = ("band",), np.array([np.corrcoef(band[x], band[y])[0, 1] for band in pairs])
        for part, (name, dim) in enumerate((("example_nodes", "end"), ("example_histogram", "bin"))):
            examples = [[example[part] for example in band.values()] for band in connectome.examples]
            content[name] = ("band", "example", dim), np.array(examples)
    write(files.of(names.SUMMARY, space), content, labels=labels, signal_unit=unit)


def _write_pairs(path: Path, bands: Mapping[str, Mapping[str, np.ndarray]], nodes: Sequence[str]) -> None:
    """Formatted directly, since a dense cap has over 30,000 pairs in each band."""
    labels = [quoted(node) for node in nodes]
    ends = [f"{labels[a]}\t{labels[b]}" for a, b in zip(*np.triu_indices(len(nodes), 1), strict=True)]
    line = "%s\t%s\t%s\t%d" + "\t%.5g" * len(names.PAIR_NUMBERS) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(("band", "node_a", "node_b", "class", "overrated", *names.PAIR_NUMBERS)) + "\n")
        for band, pairs in bands.items():
            classes = [CLASSES[number] for number in pairs["class"].tolist()]
            numbers = (pairs[name].tolist() for name in ("overrated", *names.PAIR_NUMBERS))
            file.writelines(line % row for row in zip([quoted(band)] * len(ends), ends, classes, *numbers, strict=True))
