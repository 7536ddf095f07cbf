"""The repeat step: each finding tested again under each alternative."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
import xarray as xr

from cortigraph.analyses.connectome.dataset import Families, load, load_comparison
from cortigraph.analyses.connectome.filters import Filtered
from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.connectome.hypotheses import declared
from cortigraph.analyses.connectome.inference import permute
from cortigraph.analyses.connectome.stored import edges_of
from cortigraph.analyses.job import Job
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.affected_findings import Verdict, applies, part_of, stand_in, write_verdicts
from cortigraph.analyses.robustness.alternatives import Plan, read_plans
from cortigraph.analyses.robustness.plan_alternatives import usable_part, with_findings
from cortigraph.atlas import Atlas
from cortigraph.errors import InputError
from cortigraph.settings import Config, updated
from cortigraph.statistics.designs import model_among, model_of
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.names import ATLAS
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.study.contrasts import Comparison

_NUMBERS = ("difference", "d", "p")
# For each parcel, the one that stands in for it on another atlas.
Moved = dict[str, str]
Verdicts = Iterator[tuple[Finding, Verdict]]


def run(job: Job) -> None:
    results, plans, verdicts = Results(job.root), read_plans(job.root), dict[Finding, list[Verdict]]()
    measured = {subject: study_record(job.root, f"vary-{subject}") for subject in job.params["subjects"]}
    job.record.warnings = [text for record in measured.values() for text in record.warnings]
    for comparison, findings in with_findings(job.root, job.config):
        usual: dict[Finding, Verdict] = {}
        for space, dataset in load_comparison(results, comparison).items():
            here = [finding for finding in findings if finding.space == space]
            usual |= _verdicts(results, comparison, here, dataset, job.config, {})
        for plan in plans:
            subjects = {subject for subject in measured if comparison.matched_as in measured[subject].facts[plan.label]}
            left = usable_part(comparison, {name for name in plan.lengths if name.partition("_")[0] in subjects})
            other = plan.config(job.config)
            under = {finding: Verdict() for finding in findings if applies(finding, job.config, other)}
            try:
                under |= dict(_under(results, plan, left, list(under), other)) if under else {}
            except InputError as error:
                job.record.warnings.append(f"Under {plan.name}, {comparison.title} was not tested: {error}")
            for finding in findings:
                verdict = under.get(finding) or replace(usual.get(finding, Verdict()), applies=0, holds=1)
                verdicts.setdefault(finding, []).append(replace(verdict, alternative=plan.name))
    write_verdicts(job.target, verdicts)
    job.record.summary = f"findings repeated: {len(verdicts)}"


def _under(results: Results, plan: Plan, comparison: Comparison, findings: list[Finding], other: Config) -> Verdicts:
    """Too few subjects are refused before any file is sought."""
    comparison.rows()
    folder, label = results.root / names.FOLDER.format(plan.label), comparison.matched_as
    for part in plan.work[label].parts:
        in_space = (finding for finding in findings if finding.space == part.space)
        if not (here := [finding for finding in in_space if part_of(finding.key.marker) == part.part]):
            continue
        usual, config = results.parcels(part.space), part.narrowed(other)
        atlas = stored_atlas(folder) if usual and (folder / ATLAS).exists() else usual
        file = names.VALUES.format(alternative=plan.label, label=label, name="{name}", **vars(part))
        dataset = load(results.named(comparison.members).values(), part.space, config, atlas, file)
        moved = _counterparts(usual, atlas)
        yield from _verdicts(results, comparison, here, dataset, updated(other, bands=config.bands), moved)


def _counterparts(atlas: Atlas, other: Atlas) -> Moved:
    """A parcel goes to the one that has most of it."""
    owners = {(parcel.hemisphere, vertex): parcel.name for parcel in other for vertex in parcel.vertices}
    shares = {parcel.name: [owners.get((parcel.hemisphere, at), "") for at in parcel.vertices] for parcel in atlas}
    return {name: max(sorted({*parts} - {""}), key=parts.count) for name, parts in shares.items() if any(parts)}


def _verdicts(
    results: Results, comparison: Comparison, findings: list[Finding], dataset: xr.Dataset, config: Config, moved: Moved
) -> Verdicts:
    """A finding holds if it keeps its sign, and its p within its family. A set of edges is tested as its mean."""
    model, alpha = model_of(comparison, config.statistics), config.statistics.alpha
    filtered = Filtered(results.named(comparison.members), results.config, not comparison.design.is_between)
    family_of = cache((families := Families(filtered.masked(dataset), comparison.rows(), config)).__getitem__)
    among = partial(model_among, comparison, config.statistics)
    test = cache(lambda key: permute(family_of(key), model, None, among))
    as_declared = updated(results.config, hypotheses=config.hypotheses, statistics=config.statistics)
    hypotheses = {hypothesis.name: hypothesis for hypothesis in declared(as_declared, results.atlas)}
    for finding in findings:
        family, features = family_of(key := stand_in(finding, config)), [moved.get(finding.feature, finding.feature)]
        nodes = [moved.get(node, node) for node in hypotheses[finding.hypothesis].nodes] if finding.hypothesis else []
        if nodes:
            region = replace(hypotheses[str(finding.hypothesis)], nodes=(*set(nodes),))
            features = [family.features[at] for at in region.columns(families.nodes.names)]
        elif key.level == "edge":
            edges = [
                [moved.get(end, end) for end in edge]
                for edge in edges_of(results.root, comparison.label, finding, alpha)
            ]
            features = [" - ".join(ends) for edge in edges for ends in (edge, edge[::-1])]
        if not (families.testable(family) and len(columns := np.flatnonzero(np.isin(family.features, features)))):
            continue
        is_set = finding.level == "cluster" or bool(finding.hypothesis)
        result, at = (
            (permute(mean := family.mean(columns), model, None, among), 0) if is_set else (test(key), columns[0])
        )
        tested = {"measure": key.measure, "threshold": key.threshold} | ({} if is_set else {"feature": features[0]})
        changed = ", ".join(str(text) for column, text in tested.items() if text != getattr(finding, column))
        difference, d, p, p_max = (*(getattr(result.outcome, name)[at] for name in _NUMBERS), result.p_family()[at])
        if finding.hypothesis:
            p = p_max = result.p_alone(mean, hypotheses[finding.hypothesis].sign(comparison) or 0)
        holds = int(p_max <= alpha and d * finding.d > 0) if np.isfinite(p_max) else None
        subjects = result.subjects(at, len(comparison.cells))
        yield finding, Verdict("", 1, holds, changed or None, subjects, difference, d, p, p_max)
