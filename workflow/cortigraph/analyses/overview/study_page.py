"""The study page: what was run, which recordings need a look, and what was found."""

from itertools import islice
from typing import Any

import numpy as np

from cortigraph.analyses import hooks
from cortigraph.analyses.connectome.names import SUMMARY
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation.methods import preparation_methods
from cortigraph.report.html import render
from cortigraph.report.references import bibtex, cited, plain
from cortigraph.store import names
from cortigraph.store.arrays import Arrays
from cortigraph.store.records import study_record, write_whole
from cortigraph.store.study import Results
from cortigraph.store.tables import read_rows
from cortigraph.study.analyses import chosen
from cortigraph.study.config import config_text

# For each fact: the direction that is suspicious, the least spread to assume, and what to call it.
_WATCHED = {
    "bad_channels": (1, 1.5, "many bad channels"),
    "removed_components": (1, 1.5, "many components removed"),
    "clean_share": (-1, 0.04, "much time rejected"),
    "split_half": (-1, 0.05, "low reliability"),
}
_OUTLYING_Z = 3
_TABLE_ROWS = 40


def run(job: Job) -> None:
    config, results = job.config, Results(job.root)
    sections = [section(job) for section in hooks(chosen(config), "section", "section")]
    figures = [one for step in job.params["drawings"] for one in study_record(job.root, step).facts["figures"]]
    for figure in figures:
        table = job.root / names.FIGURES / f"{figure['name']}.tsv"
        figure["table"] = list(islice(read_rows(table), _TABLE_ROWS)) if figure["formats"] == ["tex"] else None
    warnings = [*job.params["study_warnings"], *(study_record(job.root, "head").warnings if results.atlas else [])]
    paragraphs = preparation_methods(results, config) + [text for one in sections for text in one.methods]
    works = cited([*paragraphs, *(figure["caption"] for figure in figures)])
    references = list(map(plain, works))
    write_whole(job.target / names.PAGES / "references.bib", "\n".join(map(bibtex, works)))
    write_whole(job.target / names.CONFIG, config_text(config))
    write_whole(job.target / names.PAGES / "methods.txt", "\n\n".join([*paragraphs, *references]) + "\n")
    render(
        "overview/study.html",
        job.target / names.REPORT,
        config=config,
        results=results,
        recordings=_recordings(results),
        warnings=list(
            dict.fromkeys([*warnings, *results.record.warnings, *(text for one in sections for text in one.notices)])
        ),
        figures=figures,
        sections=sections,
        paragraphs=paragraphs,
        references=references,
    )
    job.record.summary = "report written"


def _recordings(results: Results) -> list[dict[str, Any]]:
    """Failed first, then excluded, then those that stand out."""
    rows: list[dict[str, Any]] = []
    for entry in results.entries:
        facts: dict[str, Any] = entry.facts | {"entry": entry, "flags": []}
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
