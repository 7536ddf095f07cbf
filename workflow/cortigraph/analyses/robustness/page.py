"""The page on robustness: one figure, and a sentence for each finding that the report tells of."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.lines import Line2D

from cortigraph.analyses.connectome.sentences import claim, subject_of
from cortigraph.analyses.job import Job
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.names import KEY
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, canvas, draw_step, lines, width, wrapped
from cortigraph.report.html import render
from cortigraph.report.wording import series
from cortigraph.store.records import study_record
from cortigraph.store.tables import MISSING, number, read_rows

Told = dict[str, Any]


def run(job: Job) -> None:
    rows: dict[tuple[str, ...], list[dict[str, str]]] = {}
    for row in read_rows(job.root / names.TABLE):
        rows.setdefault(tuple(row[key] for key in KEY), []).append(row)
    told = [
        {"comparison": one, "finding": finding, "rows": rows[tuple(finding[key] or MISSING for key in KEY)]}
        for one in study_record(job.root, "statistics").facts["comparisons"]
        for story in one["stories"]
        for finding in (*story["shown"], *story.get("also", ()))
    ]
    for one in told:
        one |= {"claim": claim(one["comparison"], one["finding"], False), "verdict": verdict(one["rows"])}
    choices = {
        one["name"]: ", ".join(_dotted(one["changes"]))
        for one in study_record(job.root, "agenda").facts["alternatives"]
    }
    draw_step(_figures(told, list(choices)), job.target, job.config.figures, job.record)
    render(
        "robustness/page.html",
        job.target / names.PAGE,
        told=told,
        choices=choices,
        figures=job.record.facts["figures"],
        warnings=study_record(job.root, "repeat").warnings,
        everywhere=sum(all(row["holds"] == "1" for row in own) for own in rows.values()),
        count=len(rows),
    )
    job.record.summary = f"{names.PAGE} written"


def verdict(rows: Sequence[Mapping[str, str]]) -> str:
    if not (varied := [row for row in rows if row["applies"] == "1"]):
        return "No alternative can change it."
    held = sum(row["holds"] == "1" for row in varied)
    share = {1: "the one alternative", 2: "both alternatives"}.get(held, f"all {held} alternatives")
    share = share if held == len(varied) else f"{held} of the {len(varied)} alternative{'s' * (len(varied) > 1)}"
    text = f"It holds in {share} that can change it."
    for mark, what in (("0", "It does not hold under"), (MISSING, "It cannot be tested under")):
        text += (
            f" {what} {series(own)}." if (own := [row["alternative"] for row in varied if row["holds"] == mark]) else ""
        )
    return text


def _dotted(changes: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in changes.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}: {', '.join(map(str, value)) if isinstance(value, list) else value}"


def _figures(told: Sequence[Told], alternatives: Sequence[str]) -> Iterator[Drawing]:
    if not told:
        return
    labels = [wrapped(f"{at}. {subject_of(one['finding'])}", width() / 2.5) for at, one in enumerate(told, 1)]
    figure = canvas(lines(7 + len(told) * (0.8 + max(label.count("\n") + 1 for label in labels))))
    panel, looks = figure.subplots(), list(zip(alternatives, cycle(PALETTE), cycle("os^Dv<>P*"), strict=False))
    for place, one in enumerate(told):
        panel.axhspan(place - 0.5, place + 0.5, color="0.95" if place % 2 else "white", linewidth=0, zorder=0)
        panel.plot([one["finding"]["d"]] * 2, [place - 0.45, place + 0.45], color="0.1", linewidth=1.2)
        for at, (row, (_, colour, marker)) in enumerate(zip(one["rows"], looks, strict=True)):
            if row["applies"] == "1":
                height, face = place + 0.7 * ((at + 0.5) / len(looks) - 0.5), colour if row["holds"] == "1" else "none"
                panel.plot(
                    number(row["d"]),
                    height,
                    marker,
                    color=colour,
                    markerfacecolor=face,
                    markersize=3.5,
                    markeredgewidth=0.7,
                )
    panel.axvline(0, color="0.5", linewidth=0.5)
    panel.set_yticks(range(len(told)), labels)
    panel.set(ylim=(len(told) - 0.5, -0.5), xlabel="effect size d")
    handles = [Line2D([], [], linestyle="", marker=marker, color=colour, markersize=4) for _, colour, marker in looks]
    columns = max(int(width() / lines(3 + 0.5 * max(map(len, alternatives)))), 1)
    figure.legend(handles, alternatives, loc="outside upper center", ncols=columns, handletextpad=0.1, columnspacing=1)
    rows = ({"finding": at} | row for at, one in enumerate(told, 1) for row in one["rows"])
    caption = (
        "The bar is each finding's effect, and the marks are those under the alternatives that can change it. A filled "
        "mark holds: the sign stays, and so does p, corrected within the finding's family."
    )
    yield Drawing("robustness", "The findings under other choices", caption, rows, figure)
