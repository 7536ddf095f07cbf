"""The coherence step: coupling and power around each kind of event."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from cortigraph.analyses.courses.files import Subsamples, write_courses
from cortigraph.analyses.ieeg import names
from cortigraph.analyses.ieeg.single import single_results, write_single
from cortigraph.analyses.ieeg.trials import ImplantTrials, implant_trials
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, listing, naming
from cortigraph.ieeg.coherence import MEASURES
from cortigraph.ieeg.coupling import EqualTrials, coupling, network_pairs, reference_windows, trial_parts, window_times
from cortigraph.ieeg.evoked import locked_pairs
from cortigraph.ieeg.power import scalogram, spectrogram
from cortigraph.settings import StatisticsSettings, baseline_of
from cortigraph.statistics.clusters import cluster_test
from cortigraph.statistics.models import paired
from cortigraph.statistics.permutation import false_discovery_rate
from cortigraph.store.arrays import write_arrays
from cortigraph.store.records import finished
from cortigraph.store.tables import write_table

_RESPONSE_TEST = StatisticsSettings(permutations=2000)
_SCALES = 24
_RESPONSE_COLUMNS = ("name", "kind", "responsive", "band", "start", "stop", "change_db", "p", "p_fdr")


def run(job: Job) -> None:
    mapped = finished(job.old.record("contacts")).facts
    networks = list(mapped["networks"])
    with naming(job.recording.path):
        found = implant_trials(job, networks, average=mapped["reference"] == "average")
        job.record.facts = _write(job, found, networks)
    job.record.summary = f"coherence estimated in {len(found.trials.kinds)} trials"


def _write(job: Job, found: ImplantTrials, networks: Sequence[str]) -> dict[str, Any]:
    """Returns the facts for the step's record."""
    files, settings = job.new, job.config.ieeg
    times = window_times(found.trials.span, settings)
    kinds = list(found.trials.counts)
    bands = list(found.bands.values())
    members = np.array([index for index, site in enumerate(found.sites) if site.network in networks], int)
    pairs = network_pairs([found.sites[index] for index in members], networks)
    highest, resolution = max(high for _, high in settings.bands.values()), 1 / settings.window_seconds
    frequencies, scales = np.arange(resolution, highest + 1e-6, resolution), np.geomspace(2, highest, _SCALES)
    # (networks, sites): the mean over a network's sites, or NaN without any.
    shares = np.array([[site.network == name for site in found.sites] for name in networks], float)
    shares /= np.where(shares.any(axis=1), shares.sum(axis=1), np.nan)[:, None]
    places = [list(pairs.spans).index(name) for name in networks]
    chosen = [MEASURES.index(name) for name in settings.measures]

    def with_power(values: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Power, (sites, bands, times), becomes one more estimator, in each network's own series."""
        own = np.full(values.shape[1:], np.nan)
        own[:, places] = np.einsum("ns,sbt->bnt", shares, power)
        return np.concatenate([values[chosen], own[None]])

    courses: dict[str, list[np.ndarray]] = {"value": [], "z": [], "level": []}
    maps: dict[str, list[np.ndarray]] = {"spectrogram": [], "scalogram": [], "band_power": []}
    equal = EqualTrials(found.trials.counts.values(), job.config.trials.min_trials, settings)
    parts: dict[str, list[tuple[str, np.ndarray]]] = {"part": [], "block": []}
    sized, responses, locked, single = [], [], {}, []
    for kind in kinds:
        interval = baseline_of(settings, kind, found.trials.span)
        if (reference := reference_windows(times, interval, settings)).sum() < 3:
            raise InputError(f"the baseline of '{kind}' has under 3 windows. Set it in 'ieeg.baselines'.")
        power, spectrum = spectrogram(found.of(kind), bands, times, reference, settings.window_seconds, frequencies)
        epochs, mean = found.of(kind, members), power.mean(axis=0)
        coupled = coupling(epochs, pairs, bands, times, reference, settings, equal.ranges(len(power)))
        if len(pairs.pairs) and not settings.subtract_evoked:
            locked[kind] = locked_pairs(epochs, pairs.pairs, bands, found.trials.span, settings.window_seconds)
        courses["value"].append(with_power(coupled.change, mean))
        courses["z"].append(with_power(coupled.z, mean / mean[..., reference].std(axis=-1, ddof=1, keepdims=True)))
        courses["level"].append(with_power(coupled.level, np.nan * mean))
        for values, rows in zip(coupled.parts, trial_parts(len(power), settings), strict=True):
            parts["part"].append((kind, with_power(values, power[rows].mean(axis=0))))
        blocks, means = equal.split(len(power), coupled.further)
        for values, (start, stop) in zip(blocks, equal.blocks(len(power)), strict=True):
            parts["block"].append((kind, with_power(values, power[start:stop].mean(axis=0))))
        sized.append([with_power(values, mean) for values in means])
        wavelets = scalogram(epochs, times, reference, scales)
        of_sites = {
            name: np.where(axis[:, None] <= max(high for _, high in bands), values, np.nan)
            for name, values, axis in (("spectrogram", spectrum[members], frequencies), ("scalogram", wavelets, scales))
        }
        for name, values in of_sites.items():
            maps[name].append(np.tensordot(shares[:, members], values, 1))
        if settings.contact_interval:
            single.append(single_results(of_sites, coupled.pairs[:, chosen], pairs.pairs, reference))
        maps["band_power"].append(mean)
        power[..., (times >= interval[0]) & (times <= interval[1])] = np.nan
        responses += [row | {"kind": kind} for row in _responses(power, found, times)]
    for row, adjusted in zip(responses, false_discovery_rate(np.array([row["p"] for row in responses])), strict=True):
        row |= {"p_fdr": adjusted, "responsive": "yes" if adjusted <= _RESPONSE_TEST.alpha else "no"}
    job.record.warnings += _evoked_warnings(locked, list(found.bands))
    write_table(files.of(names.RESPONSES), responses, _RESPONSE_COLUMNS)
    labels = {"kind": kinds, "band": list(found.bands), "time": times}
    own = {"estimator": [*settings.measures, "power"], "series": list(pairs.spans)}
    write_courses(
        files.of(names.COHERENCE),
        labels | own,
        {name: np.array(values) for name, values in courses.items()},
        parts,
        Subsamples(equal.sizes, list(found.trials.counts.values()), np.array(sized)) if equal.sizes else None,
        block_trials=equal.block,
    )
    if settings.contact_interval:
        about = labels | {"estimator": settings.measures, "frequency": frequencies, "scale": scales}
        sites = [found.sites[index] for index in members]
        write_single(files.of(names.SINGLE), about, single, sites, networks, settings.contact_interval)
    axes = {"spectrogram": ("network", "frequency"), "scalogram": ("network", "scale"), "band_power": ("name", "band")}
    labels |= {
        "network": networks,
        "frequency": frequencies,
        "scale": scales,
        "name": [site.name for site in found.sites],
    }
    variables = {name: (("kind", *axes[name], "time"), np.array(values, np.float32)) for name, values in maps.items()}
    write_arrays(files.of(names.POWER), labels, variables, units="dB, Hz, s")
    counts = Counter(site.network for site in found.sites)
    return {
        "trials": found.trials.counts,
        "dropped": found.trials.dropped,
        "given_up": found.given_up,
        "mains": found.mains,
        "line_freq": found.line_freq,
        "bands": list(found.bands),
        "evoked": [kind for kind, mask in locked.items() if mask.any()],
        "networks": {name: counts[name] for name in networks},
        "pairs": {name: span.stop - span.start for name, span in pairs.spans.items()},
        "responsive": len({row["name"] for row in responses if row["responsive"] == "yes"}),
    }


def _evoked_warnings(locked: Mapping[str, np.ndarray], bands: Sequence[str]) -> Iterator[str]:
    for kind, mask in locked.items():
        if mask.any():
            yield (
                f"In {mask.any(axis=0).sum():,} of {mask.shape[1]:,} pairs, both signals keep their phase to '{kind}' "
                f"({listing(compress(bands, map(np.any, mask)))}). That counts as connectivity, also as lagged. "
                "'ieeg.subtract_evoked' shows what remains without it."
            )


def _responses(power: np.ndarray, found: ImplantTrials, times: np.ndarray) -> Iterator[dict[str, Any]]:
    """Each site's strongest change of power, tested over trials and corrected over time and bands."""
    model, tested = paired(len(power), None, _RESPONSE_TEST), np.flatnonzero(np.isfinite(power[0, 0, 0]))
    span = slice(tested.min(), tested.max() + 1) if len(tested) else slice(0, 1)
    for index, site in enumerate(found.sites):
        row: dict[str, Any] = {"name": site.name, "p": 1.0}
        if clusters := cluster_test(power[:, index, :, span], model):
            best = max(clusters, key=lambda cluster: abs(cluster.mass))
            row |= {
                "band": list(found.bands)[best.band],
                "start": times[span][best.start],
                "stop": times[span][best.stop - 1],
            }
            row |= {"change_db": best.difference, "p": best.p}
        yield row
