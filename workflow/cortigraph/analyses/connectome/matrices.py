"""The connectivity step: a recording's matrices, power, spectra and pair classes in each space."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.asymmetric import write_asymmetric
from cortigraph.analyses.connectome.spectra import write_spectra
from cortigraph.analyses.job import Job
from cortigraph.connectivity.circular import CLASSES
from cortigraph.connectivity.connectome import Connectome, connectome, fixed_length
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import naming
from cortigraph.rhythms.describe import usable_range
from cortigraph.settings import Config
from cortigraph.store.arrays import write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished, study_record
from cortigraph.store.signals import StoredSignals, read_for_bands, read_signals
from cortigraph.store.spaces import band_warnings, filtered_out, stored_spaces
from cortigraph.store.tables import cell
from cortigraph.subsamples import milliseconds

_PAIR_NUMBERS = (
    "mean_phase",
    "resultant",
    "deviation",
    "kurtosis",
    "effective_samples",
    "wpli",
    "abscpcc",
    "imcpcc",
)


def run(job: Job) -> None:
    config, settings = job.config, job.config.connectivity
    multivariate = any(MEASURES[name].multivariate for name in settings.symmetric)
    facts = finished(job.old.record("clean")).facts
    job.record.warnings, lost = band_warnings(facts, config.bands), filtered_out(facts, config.bands)
    if config.spectra.individual_bands:
        job.record.facts = own = study_record(job.root, f"alpha_peak-{job.name.partition('_')[0]}").facts
        config = replace(config, bands={name: tuple(band) for name, band in own["bands"].items()})
        job.record.warnings += ["The subject has no alpha peak, and keeps the usual bands."] * (not own["alpha_peak"])
    for space in stored_spaces(job.old, settings.spaces):
        signals = read_for_bands(job.old, space, multivariate)
        with naming(job.name):
            result = connectome(signals.data, signals.sfreq, signals.stretches, config.bands, settings, signals.filters)
        _write(job.new, space, result, signals, config, lost)
        write_asymmetric(str(job.new.of("")), space, config, signals.nodes, result.asymmetric)
        used = fixed_length(signals.stretches, signals.sfreq, settings.seconds)
        if signals.filters:
            del signals
            signals = read_signals(job.old, space)
        write_spectra(job.new, space, replace(signals, stretches=used), config)
        job.record.facts |= {"stretches_ms": milliseconds(used, signals.sfreq)}
        job.record.facts["spectra_hz"] = usable_range(config.spectra, signals.passband)
        del signals
    job.record.summary = f"connectivity estimated over {result.seconds:.0f} s"


def _write(
    files: RecordingFiles, space: str, result: Connectome, signals: StoredSignals, config: Config, lost: list[str]
) -> None:
    nodes, bands, measures = signals.nodes, config.bands, config.connectivity.symmetric
    labels: dict[str, Any] = {"measure": measures, "band": list(bands)}
    write_arrays(
        files.of(names.MATRICES, space),
        labels | {"node_a": nodes, "node_b": nodes},
        {"connectivity": (("measure", "band", "node_a", "node_b"), result.matrices)},
        seconds=result.seconds,
        band_low=[float(low) for low, _ in bands.values()],
        band_high=[float(high) for _, high in bands.values()],
        band_held=(held := [int(name not in lost) for name in bands]),
    )
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {"power": (("band", "node"), result.power)}
    variables["held"] = ("band",), np.array(held)
    variables |= {name: (("measure", "band"), values) for name, values in result.trust.items()}
    if result.pairs:
        edges = np.triu_indices(len(nodes), 1)
        pairs = [{name: values[edges] for name, values in band.items()} for band in result.pairs]
        _write_pairs(files.of(names.PAIRS, space), dict(zip(bands, pairs, strict=True)), nodes)
        labels |= {"class": CLASSES, "example": list(result.examples[0])}
        shares = [np.bincount(band["class"], minlength=len(CLASSES)) / len(edges[0]) for band in pairs]
        variables["class_share"] = ("band", "class"), np.array(shares)
        variables["overrated_share"] = ("band",), np.array([band["overrated"].mean() for band in pairs])
        for name, one, other in (
            ("r_abscpcc_plv", "abscpcc", "resultant"),
            ("r_imcpcc_wpli", "imcpcc", "wpli"),
        ):
            variables[name] = (
                ("band",),
                np.array([np.corrcoef(band[one], band[other])[0, 1] for band in pairs]),
            )
        for part, (name, dimension) in enumerate((("example_nodes", "end"), ("example_histogram", "bin"))):
            values = np.array([[example[part] for example in band.values()] for band in result.examples])
            variables[name] = ("band", "example", dimension), values
    write_arrays(files.of(names.SUMMARY, space), labels | {"node": nodes}, variables, signal_unit=signals.unit)


def _write_pairs(path: Path, bands: Mapping[str, Mapping[str, np.ndarray]], nodes: Sequence[str]) -> None:
    """Formatted directly, since a dense cap has over 30,000 pairs in each band."""

    def quoted(text: str) -> str:
        plain = cell(text)
        return '"' + plain.replace('"', '""') + '"' if set(plain) & set('"\t\n\r') else plain

    names = [quoted(node) for node in nodes]
    ends = [f"{names[one]}\t{names[other]}" for one, other in zip(*np.triu_indices(len(nodes), 1), strict=True)]
    line = "%s\t%s\t%s\t%d" + "\t%.5g" * len(_PAIR_NUMBERS) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(("band", "node_a", "node_b", "class", "overrated", *_PAIR_NUMBERS)) + "\n")
        for band, pairs in bands.items():
            classes = [CLASSES[number] for number in pairs["class"].tolist()]
            numbers = (pairs[name].tolist() for name in ("overrated", *_PAIR_NUMBERS))
            file.writelines(line % row for row in zip([quoted(band)] * len(ends), ends, classes, *numbers, strict=True))
