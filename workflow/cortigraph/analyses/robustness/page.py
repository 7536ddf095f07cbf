"""The page on robustness: one figure, and a sentence for each finding that the report tells of."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

from matplotlib.lines import Line2D

from cortigraph.analyses.connectome.finding_groups import comparison_of, read_effects
from cortigraph.analyses.connectome.findings import Finding, read_summaries
from cortigraph.analyses.connectome.report.sentences import claim
from cortigraph.analyses.job import Job
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.affected_findings import Verdict, key_of, read_verdicts
from cortigraph.analyses.robustness.alternatives import read_plans
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, canvas, draw_step, lines, width, wrapped
from cortigraph.report.html import render
from cortigraph.report.wording import series
from cortigraph.settings import flattened
from cortigraph.store.records import study_record


def run(job: Job) -> None:
    stored, shown, sentences = read_verdicts(job.root), {}, []
    comparisons = read_summaries(job.root, job.config.figures.names)
    for finding in (finding for effect in read_effects(job.root, comparisons) for finding in effect.told):
        shown[finding], comparison = stored[*key_of(finding).values()], comparison_of(finding, comparisons)
        sentences.append((comparison.title, claim(comparison, finding, False), _sentence(shown[finding])))
    choices = {plan.name: dict(flattened(plan.changes)) for plan in read_plans(job.root)}
    draw_step(_figures(shown, list(choices)), job.target, job.config.figures, job.record)
    render(
        "robustness/page.html",
        job.target / names.PAGE,
        sentences=sentences,
        choices=choices,
        figures=job.record.facts["figures"],
        warnings=study_record(job.root, "repeat").warnings,
        everywhere=sum(all(verdict.holds for verdict in verdicts) for verdicts in stored.values()),
        count=len(stored),
    )
    job.record.summary = f"{names.PAGE} written"


def _sentence(verdicts: Sequence[Verdict]) -> str:
    if not (varied := [verdict for verdict in verdicts if verdict.applies]):
        return "No alternative can change it."
    held, count = sum(verdict.holds == 1 for verdict in varied), len(varied)
    share = {1: "the one alternative", 2: "both alternatives"}.get(held, f"all {held} alternatives")
    share = share if held == count else f"{held} of the {count} alternative{'s' if count > 1 else ''}"
    text = f"It remains significant under {share} that can change it."
    for holds, what in ((0, "It does not remain so under"), (None, "It cannot be tested under")):
        if alternatives := [verdict.alternative for verdict in varied if verdict.holds == holds]:
            text += f" {what} {series(alternatives)}."
    return text


def _figures(shown: Mapping[Finding, list[Verdict]], alternatives: Sequence[str]) -> Iterator[Drawing]:
    if not shown:
        return
    labels = [wrapped(f"{number}. {finding.key.label}", width() / 2.5) for number, finding in enumerate(shown, 1)]
    figure = canvas(lines(7 + len(shown) * (0.8 + max(label.count("\n") + 1 for label in labels))))
    looks = list(zip(alternatives, cycle(PALETTE), cycle("os^Dv<>P*"), strict=False))
    panel, rows = figure.subplots(), []
    for place, (finding, verdicts) in enumerate(shown.items()):
        panel.axhspan(place - 0.5, place + 0.5, color="0.95" if place % 2 else "white", linewidth=0, zorder=0)
        panel.plot([finding.d] * 2, [place - 0.45, place + 0.45], color="0.1", linewidth=1.2)
        for at, (verdict, (_, colour, marker)) in enumerate(zip(verdicts, looks, strict=True)):
            rows.append({"finding": place + 1, **key_of(finding), **vars(verdict)})
            if verdict.applies:
                height, face = place + 0.7 * ((at + 0.5) / len(looks) - 0.5), colour if verdict.holds else "none"
                panel.plot(verdict.d, height, marker, color=colour, markerfacecolor=face, markersize=3.5, mew=0.7)
    panel.axvline(0, color="0.5", linewidth=0.5)
    panel.set_yticks(range(len(shown)), labels)
    panel.set(ylim=(len(shown) - 0.5, -0.5), xlabel="effect size d")
    handles = [Line2D([], [], linestyle="", marker=marker, color=colour, markersize=4) for _, colour, marker in looks]
    columns = max(int(width() / lines(3 + 0.5 * max(map(len, alternatives)))), 1)
    figure.legend(handles, alternatives, loc="outside upper center", ncols=columns, handletextpad=0.1, columnspacing=1)
    caption = (
        "The bar is each finding's effect, and the marks are those under the alternatives that can change it. A filled "
        "mark keeps its sign and remains significant, corrected within the finding's family."
    )
    yield Drawing("robustness", "The findings under other choices", caption, rows, figure)
