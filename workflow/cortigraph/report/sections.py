"""What the study page shows of each analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cortigraph.store.outcomes import Outcome
from cortigraph.store.tables import MISSING, number, read_rows

_MOST_ROWS = 200


@dataclass
class Table:
    """`file` holds all of it. Numbers come formatted, and `marked` rows are bold."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    file: str | None = None
    marked: Sequence[int] = ()


@dataclass
class Page:
    """One that the study page links to. It is written as report/NAME.html."""

    name: str
    title: str
    template: str


@dataclass
class Section:
    """`links` are its headings by their ids, and it shows the figures whose section is its `name`.

    The page starts with `who` was studied and the `findings` of all sections, which are sentences or a template. Their
    `notices`, `study_template`, `notes` and `settings` come next. A notice is for what may make a result wrong, and a
    note for the rest. The templates, and those of its further `pages`, can use `values`. The paragraphs on its
    `participants` start the methods.
    """

    name: str
    links: dict[str, str]
    lead: str = ""
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    methods: Sequence[str] = ()
    files: Sequence[str] = ()
    after_figures: Sequence[Table] = ()
    notices: Sequence[str] = ()
    settings: dict[str, str] = field(default_factory=dict)
    findings: Sequence[str] = ()
    findings_template: str | None = None
    study_template: str | None = None
    template: str = "section.html"
    values: dict[str, Any] = field(default_factory=dict)
    pages: Sequence[Page] = ()
    notes: Sequence[str] = ()
    who: str = ""
    participants: Sequence[str] = ()


def status_table(outcomes: Sequence[Outcome], title: str, header: Sequence[str], cells: Any) -> Table:
    """`cells` gives an ok recording's own columns. Those that are not ok come first."""
    rows = [
        [
            one.name,
            one.record.status,
            *(cells(one) if one.record.status == "ok" else ["–"] * len(header)),
            " ".join(filter(None, [one.record.reason, *one.record.warnings])),
        ]
        for one in sorted(outcomes, key=lambda one: (one.record.status == "ok", not one.record.warnings))
    ]
    note = f"The first {_MOST_ROWS} of {len(rows)}." if len(rows) > _MOST_ROWS else ""
    return Table(title, note, ["Recording", "Status", *header, "Notes"], rows[:_MOST_ROWS])


def trial_cells(outcome: Outcome) -> list[str]:
    facts = outcome.record.facts
    dropped = (f"{kind}: {count} {why}" for kind, reasons in facts["dropped"].items() for why, count in reasons.items())
    return [
        ", ".join(f"{kind}: {count}" for kind, count in facts["trials"].items()) or "continuous",
        "; ".join(dropped) or "0",
    ]


def cluster_finding(root: Path, file: str, alpha: float, heading: str) -> str:
    """For the top of the page. `heading` is that of the analysis."""
    held = [row["caution"] != MISSING for row in read_rows(root / file) if number(row["p_study"]) <= alpha]
    if not held:
        return f"{heading}: no cluster is significant."
    doubts = f", {sum(held)} with a caution" * any(held)
    count = "1 cluster is" if len(held) == 1 else f"{len(held)} clusters are"
    return f"{heading}: {count} significant{doubts}; see below."


def cluster_table(root: Path, file: str, alpha: float) -> Table:
    rows = [row for row in read_rows(root / file) if number(row["p_study"]) <= alpha]
    rows.sort(key=lambda row: (row["subject"] != MISSING, number(row["p_study"]), -abs(number(row["mass"]))))
    cells = [
        [
            ", ".join(row[key] for key in ("test", "kind", "condition") if row[key] != MISSING),
            f"{row['count']} {row['unit']}" + (f" of {row['subject']}" if row["subject"] != MISSING else ""),
            " ".join(filter(None, [row.get("space"), row["estimator"]])),
            row["series"],
            row["band"],
            f"{number(row['start']):.2f} to {number(row['stop']):.2f}",
            f"{number(row['difference']):+.3f}",
            f"{number(row['p_study']):.4f}",
            row["caution"].replace(MISSING, ""),
        ]
        for row in rows[:_MOST_ROWS]
    ]
    note = (
        f"Clusters with p ≤ {alpha:g} after correction for all tests of the study: {len(rows)}. "
        "A p speaks for the whole cluster, and not for its first or last time."
    )
    header = ["Test", "Over", "Estimator", "Series", "Band", "Time (s)", "Difference", "Study-wide p", "Caution"]
    return Table("Clusters", note, header, cells, file)
