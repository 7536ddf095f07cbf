"""One patient's single contacts, as Touš (2021) draws them: their matrices, and their power over time and frequency."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from cortigraph.analyses.ieeg import names
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import scale
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.style import Drawing, canvas, lines, width, wrapped
from cortigraph.errors import InputError, suggestion
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import RecordingFiles

_ON_A_SHEET = 6


def contact_figures(files: RecordingFiles, band: str | None) -> Iterator[Drawing]:
    with Arrays(files.of(names.SINGLE)) as stored:
        bands = stored.labels("band")
        if band is not None and band not in bands:
            raise InputError(f"'figures.band' is no band of {files.name}. {suggestion(band, bands)}")
        yield _matrices(stored, files.name, band or next((one for one in bands if one == "alpha"), bands[0]))
        sheets = product(stored.labels("kind"), range(0, len(stored["name"]), _ON_A_SHEET))
        for count, (kind, first) in enumerate(sheets, 1):
            yield _maps(stored, files, kind, slice(first, first + _ON_A_SHEET), f"ieeg_contact_maps_{count}")


def _matrices(stored: Arrays, recording: str, band: str) -> Drawing:
    kinds, contacts, networks = map(stored.labels, ("kind", "name", "network"))
    shown = list(product(stored.labels("estimator"), ("coherence", "coherence_z")))
    size, rows = min(width() / (len(shown) + 0.5), 2.2), list[dict[str, Any]]()
    figure = canvas(len(kinds) * size + lines(9))
    axes = figure.subplots(len(kinds), len(shown), squeeze=False)
    borders = [at - 0.5 for at in range(1, len(networks)) if networks[at] != networks[at - 1]]
    for column, (measure, name) in zip(axes.T, shown, strict=True):
        values = stored.pick(name, estimator=measure, band=band)
        colours = scale(values, centred=name == "coherence_z")
        for panel, kind, matrix in zip(column, kinds, values, strict=True):
            panel.imshow(matrix, colours.cmap, colours.norm, interpolation="none")
            for draw in (panel.hlines, panel.vlines):
                draw(borders, -0.5, len(contacts) - 0.5, "black", linewidth=0.5)
            panel.set(xticks=[], yticks=[], ylabel=wrapped(kind, size) if panel in axes[:, 0] else None)
            about = {"kind": kind, "estimator": measure, "quantity": name}
            pairs = np.argwhere(np.triu(np.isfinite(matrix), 1)).tolist()
            rows += [about | {"name_a": contacts[a], "name_b": contacts[b], "value": matrix[a, b]} for a, b in pairs]
        colour_bar(figure, colours, column, MEASURES[measure].label + " (z)" * (name == "coherence_z"))
    start, stop = stored.attribute("interval")
    caption = (
        f"{recording} in the band {band}, in the windows centred at {start:g} to {stop:g} s. Lines part the networks, "
        f"in the order {', '.join(dict.fromkeys(networks))}. Signals that share a contact are blank. A z is against "
        "the baseline, and is no test."
    )
    return Drawing("ieeg_contact_matrices", "Coherence between contacts", caption, rows, figure, section="ieeg")


def _maps(stored: Arrays, files: RecordingFiles, kind: str, part: slice, name: str) -> Drawing:
    contacts, networks, times = stored.labels("name")[part], stored.labels("network")[part], stored["time"]
    figure, rows = canvas(lines(7 * len(contacts) + 9)), list[dict[str, Any]]()
    axes = figure.subplots(len(contacts), 2 * len(names.MAP_AXES), sharex=True, sharey="col", squeeze=False)
    for column, ((method, axis), ending) in zip(axes.T, product(names.MAP_AXES.items(), ("", "_z")), strict=True):
        values, hertz = stored.pick(method + ending, kind=kind), stored[axis]
        colours = scale(values, centred=True)
        for panel, contact, image in zip(column, contacts, values[part], strict=True):
            panel.pcolormesh(times, hertz, image, cmap=colours.cmap, norm=colours.norm, rasterized=True)
            row, moment = np.unravel_index(np.nan_to_num(np.abs(image)).argmax(), image.shape)
            largest = {"largest": image[row, moment], "frequency": hertz[row], "time": times[moment]}
            rows.append({"name": contact, "kind": kind, "map": method + ending} | largest)
        if method == "scalogram":
            ticks = [tick for tick in (2, 10, 50, 200) if tick <= hertz[-1]]
            column[0].set(yscale="log", yticks=ticks, yticklabels=list(map(str, ticks)), ylim=hertz[[0, -1]])
            column[0].minorticks_off()
        column[0].set_title(wrapped(method, width() / 5))
        column[-1].xaxis.set_major_locator(MaxNLocator(3, prune="both"))
        colour_bar(figure, colours, column, "z" if ending else "dB")
    for panel, contact in zip(axes[:, 0], contacts, strict=True):
        panel.set_ylabel(wrapped(contact, lines(6)))
    caption = (
        f"{files.name}, in Hz over seconds: the mean over the trials against the baseline, and the same over "
        f"its standard deviation. The contacts lie in {', '.join(dict.fromkeys(networks))}. The table has each "
        f"map's largest change, and {files.of(names.SINGLE).name} all values."
    )
    title = f"Power of {contacts[0]} to {contacts[-1]} around '{kind}'"
    return Drawing(name, title, caption, rows, figure, section="ieeg")
