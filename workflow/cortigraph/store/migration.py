"""What results lack where an earlier release wrote them. They are read as if today's code had."""

from pathlib import Path
from typing import Any

from cortigraph.store.tables import MISSING

# A recording's files that not every release wrote.
_LATER_FILES = ("_spectra.nc", "_markers.nc")


def not_yet_written(path: Path) -> bool:
    """Such a file reads as one without variables."""
    return path.name.endswith(_LATER_FILES) and not path.exists()


def has_debiased_aec(recipe: dict[str, Any]) -> bool:
    """Of a match step. Its findings must be tested again by the measure that gave them, which was once plain aec."""
    return "connectivity/envelopes.py" in recipe["code"]


def upgraded_comparison(facts: dict[str, Any]) -> dict[str, Any]:
    """Of the statistics step's record. The first release corrected within each contrast, and listed no findings."""
    facts = {key: value for key, value in facts.items() if key != "uncounted"}
    if "rearrangements" not in facts:
        return facts
    defaults = {"factors": [facts["levels"]], "study_wide": "stories" in facts, "permutations": facts["rearrangements"]}
    return defaults | {key: value for key, value in facts.items() if key not in ("rearrangements", "stories")}


def upgraded_cluster(row: dict[str, str]) -> dict[str, str]:
    """Of an analysis over time. The first release corrected for its times, bands and series only."""
    return {"p_study": row["p_all"]} | row


def upgraded_finding(row: dict[str, str]) -> dict[str, str]:
    """Without the column `cluster`, only a feature such as `cluster 2 of 31 edges` has that number."""
    numbered = row["level"] == "cluster" and row["feature"].startswith("cluster")
    return {"cluster": row["feature"].split()[1] if numbered else MISSING} | row
