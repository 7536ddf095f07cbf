"""Who was studied, as the statistics step stores it, and as a table and sentences."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cortigraph.report.wording import counted, p_text, series
from cortigraph.settings import from_plain
from cortigraph.store.records import study_record
from cortigraph.study.printed import printed

TESTS = "the Kruskal–Wallis test for numbers, and for counts the χ² test or, with two by two, Fisher's exact test"


@dataclass(frozen=True)
class Characteristic:
    """A row of the table. One that comes from the sheet has its `column`, and a count also its `category`."""

    column: str | None
    label: str
    cells: tuple[str, ...]
    p: float | None = None
    category: str | None = None


@dataclass(frozen=True)
class Participants:
    """The `groups` are the levels of the column `by`. The `sizes` and each row's cells end with those of all."""

    by: str | None
    groups: tuple[str, ...]
    sizes: tuple[int, ...]
    characteristics: tuple[Characteristic, ...]

    def differing(self, alpha: float) -> list[Characteristic]:
        return [row for row in self.characteristics if row.column and row.p is not None and row.p <= alpha]

    def table(self, names: Mapping[str, str]) -> list[list[str]]:
        """With its header. Without groups it has no p."""
        rows = [["", *(printed(group, names) for group in self.groups), "All", "p"]]
        rows.append(["Subjects", *map(str, self.sizes), ""])
        rows += [[row.label, *row.cells, "" if row.p is None else p_text(row.p, "")] for row in self.characteristics]
        return rows if self.groups else [row[:-1] for row in rows]

    @property
    def caption(self) -> str:
        tests = f" The p values are uncorrected, from {TESTS}." if self.groups else ""
        return f"Means ± standard deviations, and counts. The cleaning's figures are per recording.{tests}"

    def who(self, names: Mapping[str, str]) -> str:
        """Such as: 20 subjects: patient (n = 9) and control (n = 11)."""
        groups = [f"{printed(group, names)} (n = {size})" for group, size in zip(self.groups, self.sizes, strict=False)]
        return counted(self.sizes[-1], "subject") + (f": {series(groups)}" if groups else "")

    def balance(self, alpha: float) -> str:
        """In which columns of the sheet the groups differ, and in which they do not."""
        uneven = [f"{row.column} ({p_text(row.p or 0)})" for row in self.differing(alpha)]
        even = [row.column for row in self.characteristics if row.column and row.p is not None and row.p > alpha]
        texts = [f"The groups differ in {series(uneven)}."] if uneven else []
        texts += (
            [f"{'They' if uneven else 'The groups'} do not differ significantly in {series(even, 'or')}."]
            if even
            else []
        )
        return " ".join(texts)

    def paragraph(self, names: Mapping[str, str], alpha: float) -> str:
        def described(at: int) -> str:
            rows = (row for row in self.characteristics if row.column)
            return ", ".join(f"{row.label}: {row.cells[at]}" for row in rows)

        start = f"We analysed {counted(self.sizes[-1], 'subject')}"
        if not self.groups:
            return f"{start} ({described(-1)})." if described(-1) else f"{start}."
        groups = (
            f"{self.sizes[at]} in the group {printed(group, names)}" + (f" ({described(at)})" if described(at) else "")
            for at, group in enumerate(self.groups)
        )
        balance = self.balance(alpha).replace("groups differ ", "groups differed ").replace(" do not ", " did not ")
        return f"{start}: {series(groups)}." + (f" {balance} These comparisons used {TESTS}." if balance else "")


def read_participants(root: Path) -> list[Participants]:
    return [from_plain(Participants, facts) for facts in study_record(root, "statistics").facts.get("participants", ())]
