"""The repeat step: each finding tested again under each alternative."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.families import Families, Family
from cortigraph.analyses.connectome.inference import CLUSTER, tested
from cortigraph.analyses.connectome.models import model_among, model_of
from cortigraph.analyses.connectome.nodes import common_nodes
from cortigraph.analyses.connectome.values import families_in, read_families
from cortigraph.analyses.job import Job
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.agenda import agenda, usable_part, with_findings
from cortigraph.analyses.robustness.names import KEY
from cortigraph.analyses.robustness.places import counterparts, edge_columns, edges_of
from cortigraph.analyses.robustness.reach import Finding, applies, measure_in, narrowed, part_of
from cortigraph.atlas import network_labels
from cortigraph.errors import InputError
from cortigraph.settings import Config, from_plain
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.folder import retire_jobs
from cortigraph.store.names import ATLAS
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, number, write_table
from cortigraph.study.contrasts import Comparison

_COLUMNS = (*KEY, "alternative", "applies", "holds", "tested_as", "subjects", "difference", "d", "p", "p_max")
Verdicts = dict[int, dict[str, Any]]


def run(job: Job) -> None:
    results, alternatives, rows = Results(job.root), agenda(job.root), list[dict[str, Any]]()
    for step in ("reclean", "vary"):
        retire_jobs(step, job.params["present"])
    done = {subject: study_record(job.root, f"vary-{subject}") for subject in job.params["subjects"]}
    job.record.warnings = [text for record in done.values() for text in record.warnings]
    for comparison, findings in with_findings(job.root, job.config):
        tester, columns = _Tester(job.config, job.config, results, comparison), {}
        usual = tester.as_found(findings)
        for one in alternatives:
            other = replace(from_plain(Config, one["settings"]), statistics=job.config.statistics)
            had = {who for who, record in done.items() if comparison.matched_as in record.facts[one["label"]]}
            left = usable_part(comparison, {name: 0 for name in one["lengths"] if name.partition("_")[0] in had})
            own = [finding for finding in findings if applies(finding, job.config, other)]
            try:
                found = _Tester(job.config, other, results, left).under(one, own) if own else {}
            except InputError as error:
                job.record.warnings.append(f"Under {one['name']}, {comparison.title} was not tested: {error}")
                found = {}
            columns[one["name"]] = {id(finding): found.get(id(finding), {}) | {"applies": 1} for finding in own}
        for finding in findings:
            same = usual.get(id(finding), {}) | {"applies": 0, "holds": 1}
            about = {key: finding[key] for key in KEY}
            rows += (about | {"alternative": name} | own.get(id(finding), same) for name, own in columns.items())
    write_table(job.target / names.TABLE, rows, _COLUMNS)
    job.record.summary = f"findings repeated: {len(rows) // max(len(alternatives), 1)}"


@dataclass
class _Tester:
    """`config` has the study's settings, and `other` the alternative's. Verdicts go by a finding's `id`."""

    config: Config
    other: Config
    results: Results
    comparison: Comparison

    def __post_init__(self) -> None:
        self.model = model_of(self.comparison, self.config.statistics)

    def as_found(self, findings: list[Finding]) -> Verdicts:
        found: Verdicts = {}
        for space in {one["space"] for one in findings}:
            families = read_families(
                self.results, self.comparison.rows(), self._entries, space, self.comparison.matched_as
            )
            found |= self._test([one for one in findings if one["space"] == space], families, families, {})
        return found

    def under(self, alternative: dict[str, Any], findings: list[Finding]) -> Verdicts:
        found: Verdicts = {}
        folder, label = self.results.root / names.FOLDER.format(alternative["label"]), self.comparison.matched_as
        for part in alternative["work"][label]["parts"]:
            if not (own := [one for one in findings if (one["space"], part_of(one)) == (part["space"], part["part"])]):
                continue
            usual = self.results.parcels(part["space"])
            atlas = stored_atlas(folder) if usual and (folder / ATLAS).exists() else usual
            nodes, alike = common_nodes(list(self._entries.values()), part["space"], atlas)
            file = partial(names.VALUES.format, alternative=alternative["label"], label=label, **part)
            families = families_in(
                lambda name, _, file=file: self.results.root / file(name=name),  # type: ignore[misc]
                narrowed(self.other, part),
                self.comparison.rows(),
                nodes,
                network_labels(atlas),
                alike,
            )
            chosen = {"power": families.powers, "spectra": families.spectra, "coupling": families.couplings}[
                part["part"]
            ]
            found |= self._test(own, families, chosen(), counterparts(usual, atlas))
        return found

    @property
    def _entries(self) -> dict[str, Any]:
        used = {name for own in self.comparison.members for name in own}
        return {one.name: one for one in self.results.usable if one.name in used}

    def _test(
        self, findings: list[Finding], of: Families, families: Iterable[Family], moved: dict[str, str]
    ) -> Verdicts:
        wanted: dict[tuple[str, ...], list[Finding]] = {}
        for one in findings:
            level, threshold = "edge" if one["level"] == CLUSTER else one["level"], one["threshold"]
            if threshold not in (MISSING, *of.thresholds) and not one["quantity"].endswith("_auc"):
                threshold = of.thresholds[0]
            key = one["band"], measure_in(one, self.other), threshold, level, one["quantity"]
            wanted.setdefault(key, []).append(one)
        found: Verdicts = {}
        for family in families:
            about = (family.band, family.measure, family.threshold, family.level, family.quantity)
            if own := wanted.get(tuple(text or MISSING for text in about)):
                found |= dict(self._verdicts(own, family, of.nodes, moved))
        return found

    def _verdicts(
        self, findings: list[Finding], family: Family, nodes: list[str], moved: dict[str, str]
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """A finding holds if it keeps its sign, and its p within its family. A set of edges is tested as its mean."""
        alpha, among = self.config.statistics.alpha, partial(model_among, self.comparison, self.config.statistics)
        singles = any(one["level"] != CLUSTER for one in findings)
        whole = next(tested("", "", [family], self.model, None, among)) if singles else None
        for one in findings:
            feature = moved.get(one["feature"], one["feature"])
            if family.level == "edge":
                columns = edge_columns(edges_of(one, self.results.root, self.comparison.label, alpha), nodes, moved)
                ends = " - ".join(moved.get(one[end], one[end]) for end in ("node_a", "node_b"))
                feature = ends if one["level"] == "edge" else feature
            else:
                columns = [at for at, name in enumerate(family.features) if name == feature]
            if not columns:
                continue
            test, at = whole, columns[0]
            if test is None or one["level"] == CLUSTER:
                values, power = (both[:, columns].mean(axis=1, keepdims=True) for both in (family.values, family.power))
                test, at = next(tested("", "", [replace(family, values=values, power=power)], self.model, None)), 0
            row = {name: getattr(test.outcome, name)[at] for name in ("difference", "d", "p")}
            p_max, others = test.p_family()[at], (family.measure, family.threshold, feature)
            changed = (
                new
                for new, key in zip(others, ("measure", "threshold", "feature"), strict=True)
                if new and new != one[key]
            )
            holds = int(p_max <= alpha and row["d"] * number(one["d"]) > 0) if np.isfinite(p_max) else None
            row |= {"p_max": p_max, "holds": holds, "tested_as": ", ".join(changed) or None}
            yield id(one), row | {"subjects": test.subjects(at, len(self.comparison.cells))}
