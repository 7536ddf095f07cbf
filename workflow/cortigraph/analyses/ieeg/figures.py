"""The figures of the intracranial analysis."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cortigraph.analyses.courses.figures import GroupCourses, bars_text, course_grid
from cortigraph.analyses.ieeg import names
from cortigraph.analyses.ieeg.contact_figures import contact_figures
from cortigraph.analyses.job import Job
from cortigraph.atlas import NETWORKS
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import PALETTE, scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar, grid
from cortigraph.drawing.style import Drawing, canvas, draw_step, lines, width, wrapped
from cortigraph.settings import FigureSettings
from cortigraph.store.arrays import Arrays
from cortigraph.store.outcomes import read_outcomes
from cortigraph.store.records import study_record
from cortigraph.store.tables import MISSING, number, read_rows

_SHORT = {"Salience/Ventral Attention": "Salience"}


def run(job: Job) -> None:
    draw_step(ieeg_figures(job.root, job.config.figures), job.target, job.config.figures, job.record)


def ieeg_figures(root: Path, settings: FigureSettings | None = None) -> Iterator[Drawing]:
    record = study_record(root, "ieeg_group")
    alpha, contacts = record.recipe["settings"]["statistics"]["alpha"], list(read_rows(root / names.ALL_CONTACTS))
    if located := [row for row in contacts if row["x"] != MISSING and row["status"] != "left out"]:
        yield _contacts(located)
    if not record.facts["results"]:
        return
    group = GroupCourses(root / names.MEAN)
    for method in group.methods:
        present = np.isfinite(group.values["z"][:, :, group.methods.index(method)]).any(axis=(0, 1, 2, 4))
        if panels := {_short(name): (method, name) for name, there in zip(group.series, present, strict=True) if there}:
            label, column = ("Power (dB)", "value") if method == "power" else (f"{MEASURES[method].label} (z)", "z")
            clusters = group.significant(root / names.CLUSTERS, alpha, estimator=method)
            figure, rows = course_grid(group, column, panels, label, clusters, shared=True)
            caption = (
                f"{group.uncertainty if group.subjects > 1 or method == 'power' else 'One patient'}, against each "
                f"trial type's baseline. {bars_text(root / names.CLUSTERS, alpha)} A z over 1.96 is no test."
                + " A change of local power alone can change coherence."
                * (method != "power")
            )
            yield Drawing(f"ieeg_{method}", f"{label} over time", caption, rows, figure, section="ieeg")
    for name, axis in names.MAP_AXES.items():
        yield _maps(root, group, name, axis)
    yield _beside(group)
    if settings and settings.thesis == "tous":
        outcomes = read_outcomes(root, record.recipe["recordings"], "coherence")
        kept = {one.name: one.files for one in outcomes if one.files.of(names.SINGLE).exists()}
        if kept:
            yield from contact_figures(kept.get(str(settings.example)) or next(iter(kept.values())), settings.band)


def _short(series: str) -> str:
    return " - ".join(_SHORT.get(name, name) for name in series.split(" - "))


def _contacts(rows: list[dict[str, str]]) -> Drawing:
    rows = list(
        {(row["subject"], row["name"]): row for row in sorted(rows, key=lambda row: row["responsive"])}.values()
    )
    present = [
        name for name in dict.fromkeys([*NETWORKS.values(), *(row["network"] for row in rows)]) if name != MISSING
    ]
    colours = {
        name: PALETTE[n % len(PALETTE)] for n, name in enumerate(present) if any(row["network"] == name for row in rows)
    }
    columns = 4 if width() > lines(36) else 2
    figure, axes = grid([""], [title for _, title, _ in GLASS_VIEWS], 0.95)
    points = np.array([[number(row[axis]) for axis in "xyz"] for row in rows])
    style: dict[str, Any] = {
        "c": [colours.get(row["network"], "#cccccc") for row in rows],
        "s": 5 if len(rows) > 200 else 12,
    }
    style["linewidths"] = [0.5 * (row["responsive"] == "yes") for row in rows]
    for panel, (direction, _, shown) in zip(axes[0], GLASS_VIEWS, strict=True):
        draw_glass(panel, direction)
        panel.scatter(*points[:, shown].T, edgecolors="black", zorder=3, **style)
    dot: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4}
    handles = [
        Line2D([], [], color=colour, label=name, **dot)
        for name, colour in (colours | {"unassigned": "#cccccc"}).items()
    ]
    handles.append(Line2D([], [], color="black", markerfacecolor="white", label="task-responsive", **dot))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, fontsize="small", columnspacing=1)
    caption = (
        f"{len(rows)} contacts or bipolar midpoints (patients: {len({row['subject'] for row in rows})}), in MNI152 "
        "space. From behind and above, left is on the left."
    )
    kept = ({key: row[key] for key in ("subject", "name", "x", "y", "z", "network", "responsive")} for row in rows)
    return Drawing("ieeg_contacts", "Contacts by network", caption, kept, figure, section="ieeg")


def _maps(root: Path, group: GroupCourses, name: str, axis: str) -> Drawing:
    with Arrays(root / names.MEAN_POWER) as stored:
        values, networks, frequencies = stored[name], stored.labels("network"), stored[axis]
    shown = np.flatnonzero(np.isfinite(values).any(axis=(0, 1, 3, 4)))
    size = min(width() / len(shown), 2.4)
    figure, colours = canvas(len(group.lines) * max(0.6 * size, lines(7)) + lines(4)), scale(values, centred=True)
    axes = figure.subplots(len(group.lines), len(shown), sharex=True, sharey=True, squeeze=False)
    rows: list[dict[str, Any]] = []
    for (row, line), (column, network) in product(enumerate(group.lines), enumerate(shown)):
        panel, image = axes[row, column], values[(*line, network)]
        panel.pcolormesh(group.times, frequencies, image, cmap=colours.cmap, norm=colours.norm, rasterized=True)
        if name == "scalogram":
            ticks = [tick for tick in (2, 5, 10, 20, 50, 100, 200) if tick <= frequencies[-1]]
            panel.set(yscale="log", yticks=ticks, yticklabels=list(map(str, ticks)), ylim=frequencies[[0, -1]])
            panel.minorticks_off()
        panel.xaxis.set_major_locator(MaxNLocator(4, prune="both"))
        panel.set(title=None if row else wrapped(_short(networks[network]), size))
        panel.set(ylabel=None if column else f"{wrapped(group.label(line), 0.6 * size)}\nHz")
        about = {"condition": group.conditions[line[0]], "kind": group.kinds[line[1]], "network": networks[network]}
        cells = zip(product(frequencies, group.times), image.ravel(), strict=True)
        rows += (about | {"frequency": f, "time": t, "power_db": value} for (f, t), value in cells)
    axes[-1, 0].set_xlabel("time (s)")
    colour_bar(figure, colours, axes, "dB", "right")
    caption = "Power against the baseline: the mean in dB over trials, contacts and patients."
    return Drawing(
        f"ieeg_{name}",
        "Morlet scalogram" if name == "scalogram" else "Spectrogram",
        caption,
        rows,
        figure,
        section="ieeg",
    )


def _beside(group: GroupCourses) -> Drawing:
    """For each line, two networks' power and their coherence as maps of band and time."""
    method = "lagcoh" if "lagcoh" in group.methods else group.methods[0]
    z = group.values["z"][:, :, group.methods.index(method)]
    there = [name for index, name in enumerate(group.series) if np.isfinite(z[..., index, :]).any()] or group.series
    series = next((name for name in there if " - " in name), there[0])
    panels = [("power", "value", name) for name in series.split(" - ")] + [(method, "z", series)]
    size = min(width() / (len(panels) + 1), 2.2)
    figure = canvas(len(group.lines) * lines(1.5 + len(group.bands)) + lines(8))
    axes = figure.subplots(len(group.lines), len(panels), sharex=True, sharey=True, squeeze=False)
    images = np.array(
        [group.values[name][:, :, group.methods.index(kind), :, group.series.index(own)] for kind, name, own in panels]
    )
    scales, rows = [scale(images[:-1], centred=True), scale(images[-1], centred=True)], []
    for (row, line), (column, (kind, _, own)) in product(enumerate(group.lines), enumerate(panels)):
        panel, image, colours = axes[row, column], images[(column, *line)], scales[kind != "power"]
        panel.pcolormesh(
            group.times, range(len(group.bands)), image, cmap=colours.cmap, norm=colours.norm, rasterized=True
        )
        panel.set_yticks(range(len(group.bands)), group.bands)
        panel.xaxis.set_major_locator(MaxNLocator(4, prune="both"))
        panel.set(
            title=None if row else wrapped(_short(own), size), ylabel=None if column else wrapped(group.label(line), 1)
        )
        about = {"condition": group.conditions[line[0]], "kind": group.kinds[line[1]], "estimator": kind, "series": own}
        cells = zip(product(group.bands, group.times), image.ravel(), strict=True)
        rows += [about | {"band": band, "time": time, "value": value} for (band, time), value in cells]
    axes[-1, 0].set_xlabel("time (s)")
    colour_bar(figure, scales[0], axes[:, :-1], "power (dB)")
    colour_bar(figure, scales[1], axes[:, -1], f"{MEASURES[method].label} (z)")
    caption = (
        "Each network's power beside their coherence. A change in both at once needs a lagged measure to be believed."
    )
    return Drawing("ieeg_power_and_coherence", "Power beside coherence", caption, rows, figure, section="ieeg")
