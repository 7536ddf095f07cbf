"""What the console shows at the end of a run."""

import sys
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from cortigraph.errors import listing
from cortigraph.pipeline.plan import Plan
from cortigraph.pipeline.step import Task
from cortigraph.store import names
from cortigraph.store.records import Record, read_record

_STATUSES = ("ok", "excluded", "failed")


def say(text: str) -> None:
    """On a terminal, over whatever stands on the line."""
    print("\033[K" * sys.stderr.isatty() + text, file=sys.stderr, flush=True)


def closing_summary(study: Plan, tasks: Collection[Task]) -> bool:
    """Tell how the run of these tasks ended. Returns whether no recording has failed."""
    output, quality = Path(study.config.output), study.settings("quality")["quality"]
    records, notes = dict[str, list[Record]](), list[str]()
    for task in tasks:
        for stem in task.stems if task.step.wildcard else [""]:
            if record := read_record(output / names.record(task.step.name, stem)):
                records.setdefault(stem, []).append(record)
    for record in records.pop("", []):
        notes += (f"note: {text}" for text in record.facts.get("notes", ()))
        notes += (f"warning: {text}" for text in record.warnings)
    lines, counts, warned = [], Counter[str](), []
    for stem in filter(records.__contains__, study.recordings):
        status, reason = max(
            (one.verdict(quality) for one in records[stem]), key=lambda found: _STATUSES.index(found[0])
        )
        counts[status] += 1
        lines += [f"  {Path(stem).name} {status}: {reason}"] if status != "ok" else []
        warned += [Path(stem).name] if any(one.warnings for one in records[stem]) else []
    if counts:
        lines.insert(0, f"Recordings: {', '.join(f'{counts[one]} {one}' for one in _STATUSES if counts[one])}.")
    if counts and study.unselected:
        lines.append(f"Not selected: {listing(study.unselected, 3)}. Any results of theirs may be outdated.")
    if warned:
        lines.append(f"{len(warned)} had warnings, such as {warned[0]}; the report lists them.")
    notes += [f"Robustness: {output / 'robustness.html'}"] * any(task.step.name == "robustness_page" for task in tasks)
    reported = any(task.step.name == "report" for task in tasks)
    say("\n".join(["", *lines, *notes, f"Report: {output / names.REPORT}" if reported else f"Results: {output}"]))
    return not counts["failed"]
