"""The study page: who was studied and what was found. It links to pages with the rest."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from cortigraph.analyses import hooks
from cortigraph.analyses.connectome.names import SUMMARY
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation.methods import preparation_methods
from cortigraph.errors import suggestion
from cortigraph.report.html import render
from cortigraph.report.references import bibtex, cited, plain
from cortigraph.report.sections import Page, Section
from cortigraph.report.wording import counted
from cortigraph.settings import Config
from cortigraph.store import names
from cortigraph.store.arrays import Arrays
from cortigraph.store.quality import odd_amplitudes
from cortigraph.store.records import study_record, write_whole
from cortigraph.store.study import Results, amplitudes
from cortigraph.store.tables import read_rows
from cortigraph.study.analyses import chosen
from cortigraph.study.columns import level_of
from cortigraph.study.config import config_text
from cortigraph.study.printed import level_name, printed

# For each fact: the direction that is suspicious, the least spread to assume, and what to call it.
_WATCHED = {
    "bad_channels": (1, 1.5, "many bad channels"),
    "removed_components": (1, 1.5, "many components removed"),
    "clean_share": (-1, 0.04, "much time rejected"),
    "split_half": (-1, 0.05, "low reliability"),
}
_OUTLYING_Z = 3
_TABLE_ROWS = 40
_RECORDINGS = Page("recordings", "Recordings", "overview/recordings.html")


def run(job: Job) -> None:
    config, results = job.config, Results(job.root)
    analyses = [*chosen(config), *(["individuals"] if config.prediction or config.norms.reference else [])]
    sections = [section(job) for section in hooks(analyses, "section", "section")]
    figures = [one for step in job.params["drawings"] for one in study_record(job.root, step).facts["figures"]]
    for figure in figures:
        table = job.root / names.FIGURES / f"{figure['name']}.tsv"
        figure["table"] = list(islice(read_rows(table), _TABLE_ROWS)) if figure["formats"] == ["tex"] else None
    warnings = [*job.params["study_warnings"], *(study_record(job.root, "head").warnings if results.atlas else [])]
    paragraphs = [text for section in sections for text in section.participants] + preparation_methods(results, config)
    paragraphs += (text for section in sections for text in section.methods)
    works = cited([*paragraphs, *(figure["caption"] for figure in figures)])
    references = list(map(plain, works))
    write_whole(job.target / names.PAGES / "references.bib", "\n".join(map(bibtex, works)))
    write_whole(job.target / names.CONFIG, config_text(config))
    write_whole(job.target / names.PAGES / "methods.txt", "\n\n".join([*paragraphs, *references]) + "\n")
    recordings, usable = _recordings(results), [entry for entry in results.everyone if entry.status == "ok"]
    pages: list[tuple[Page, Section | None]] = [(_RECORDINGS, None)] if recordings else []
    pages += ((page, section) for section in sections for page in section.pages)
    shared: dict[str, Any] = {"config": config, "results": results, "recordings": recordings, "figures": figures}
    shared["pages"] = [page for page, _ in pages]
    for page, section in pages:
        render("overview/linked.html", job.target / names.page(page.name), "../", page=page, analysis=section, **shared)
    warnings += [*results.record.warnings, *_unused_names(results, config)]
    subjects = counted(len({entry.recording.subject for entry in usable}), "subject")
    render(
        "overview/study.html",
        job.target / names.REPORT,
        **shared,
        who=next((section.who for section in sections if section.who), subjects),
        conditions=[
            printed(name, config.figures.names) for name in sorted({one.recording.condition for one in usable})
        ],
        warnings=list(dict.fromkeys([*warnings, *(text for section in sections for text in section.notices)])),
        sections=sections,
        paragraphs=paragraphs,
        references=references,
    )
    job.record.summary = "report written"


def _unused_names(results: Results, config: Config) -> Iterator[str]:
    """A misspelt label would leave its group with the wrong name or colour, unnoticed."""
    cells = (one.identity | one.covariates for one in (entry.recording for entry in results.everyone))
    labels = {
        label for own in cells for column, text in own.items() if text for label in (text, level_name(column, text))
    }
    known = set(map(level_of, [*labels, *config.trials.kinds]))
    for key, given in (("names", config.figures.names), ("colours", config.figures.colours)):
        for label in (label for label in given if level_of(label) not in known):
            yield f"'figures.{key}' has '{label}', which is no condition or group. {suggestion(label, sorted(labels))}"


def _recordings(results: Results) -> list[dict[str, Any]]:
    """Failed first, then excluded, then those that stand out."""
    rows: list[dict[str, Any]] = []
    odd = odd_amplitudes(amplitudes(results.usable))
    for entry in results.entries:
        flags = [f"{odd[entry.name]:.2g} times the usual amplitude"] if entry.name in odd else []
        facts: dict[str, Any] = entry.facts | {"entry": entry, "flags": flags}
        if entry.status == "ok":
            facts["clean_share"] = facts["clean_seconds"] / facts.get("block_seconds", facts["seconds"])
        if entry.status == "ok" and "connectome" in results.config.analyses:
            with Arrays(entry.files.of(SUMMARY, entry.spaces(results.config)[0])) as summary:
                facts["split_half"] = float(np.nan_to_num(summary["split_half"]).mean())
        rows.append(facts)
    usable = [row for row in rows if row["entry"].status == "ok"]
    for fact, (direction, least, text) in _WATCHED.items() if usable else ():
        values = direction * np.array([row.get(fact, 0) for row in usable], float)
        values -= np.median(values)
        for index in np.flatnonzero(values > _OUTLYING_Z * max(1.4826 * np.median(np.abs(values)), least)):
            usable[index]["flags"].append(text)
    for row in rows:
        row["rank"] = {"failed": 0, "excluded": 1}.get(
            row["entry"].status, 2 if row["flags"] else 3 if row["entry"].warnings else 4
        )
    return sorted(rows, key=lambda row: row["rank"])
