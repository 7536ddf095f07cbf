"""The group's spectra by network."""

from collections.abc import Iterator

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.spectra import read_spectra
from cortigraph.atlas import network_names
from cortigraph.drawing.colours import PALETTE, decibels
from cortigraph.drawing.style import Drawing, lines, panels
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results


def spectra_figures(everyone: Results, space: str) -> Iterator[Drawing]:
    results = everyone.in_space(space)
    if not all(one.files.of(names.SPECTRUM, space).exists() for one in results.usable):
        return
    with Arrays(results.usable[0].files.of(names.SPECTRUM, space)) as example:
        unit = example.attribute("signal_unit")
    networks = network_names(results.parcels(space)) or ["All sensors"]
    figure, axes = panels(networks, lines(10), 0.75, extra=4)
    rows = []
    for at, condition in enumerate(results.conditions):
        frequencies, levels, subjects = _levels(results, space, condition, networks, unit)
        means, colour = levels.mean(axis=0), PALETTE[at % len(PALETTE)]
        errors = levels[:, 0].std(axis=0) / np.sqrt(max(subjects - 1, 1))
        for panel, network, level, base, error in zip(axes, networks, *means, errors, strict=True):
            panel.fill_between(frequencies, level - error, level + error, color=colour, alpha=0.2, linewidth=0)
            panel.plot(frequencies, level, color=colour, label=f"{condition} (n = {subjects})")
            panel.plot(frequencies, base, color=colour, linestyle=":", linewidth=0.6)
            rows += [
                {"condition": condition, "network": network}
                | dict(zip(("frequency", "power_db", "standard_error", "aperiodic_db"), own, strict=True))
                for own in zip(frequencies, level, error, base, strict=True)
            ]
    for panel in axes:
        panel.locator_params(nbins=4)
    figure.supxlabel("frequency (Hz)")
    figure.supylabel(f"{decibels(np.ones(1), unit)[1]} per Hz")
    handles, labels = axes[0].lines[::2], [line.get_label() for line in axes[0].lines[::2]]
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 2))
    caption = (
        "The mean in dB over subjects and nodes, with its standard error over subjects. Dotted lines are the fitted "
        "aperiodic part (Donoghue et al. 2020)."
    )
    yield Drawing("spectra", "Spectra by network" if space == "source" else "Spectra", caption, rows, figure)


def _levels(
    results: Results, space: str, condition: str, networks: list[str], unit: str
) -> tuple[np.ndarray, np.ndarray, int]:
    """The frequencies that all have; (subjects, 2, networks, frequencies) with the aperiodic part second; the count."""
    labels, found = (
        np.array([parcel.network for parcel in results.parcels(space)]),
        dict[str, list[tuple[np.ndarray, np.ndarray]]](),
    )
    for entry in (one for one in results.usable if one.recording.condition == condition):
        own = read_spectra(entry.files, space)
        base = 10 ** own["offset"][:, None] / own["frequency"].clip(0.1) ** own["exponent"][:, None]
        both = decibels(np.array([own["density"], base]), unit)[0]
        means = [both[:, labels == name if len(labels) else slice(None)].mean(axis=1) for name in networks]
        found.setdefault(entry.recording.subject, []).append((own["frequency"], np.stack(means, axis=1)))
    grids = [grid for own in found.values() for grid, _ in own]
    common = grids[0][(grids[0] >= max(map(min, grids)) - 1e-6) & (grids[0] <= min(map(max, grids)) + 1e-6)]
    levels = [
        np.mean([values[..., np.abs(grid - common[:, None]).argmin(axis=1)] for grid, values in own], axis=0)
        for own in found.values()
    ]
    return common, np.array(levels), len(levels)
