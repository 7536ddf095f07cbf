"""The figures of a recording's cleaning, for its page."""

from typing import Any

import mne
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cortigraph.analyses.preparation.head_figures import HEAD_VIEWS, draw_head
from cortigraph.analyses.preparation.views import Views
from cortigraph.drawing.style import BAD, PALETTE, bare, canvas, width
from cortigraph.reading.scalp import head_to_mri, scalp

_TRACES = 20


def _curves(panel: Any, x: np.ndarray, curves: np.ndarray, bad: np.ndarray, alpha: float = 1) -> None:
    for chosen, colour, opacity in ((~bad, "#33475b", alpha), (bad, BAD, 1)):
        lines = [np.column_stack([x, curve]) for curve in curves[chosen]]
        panel.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=opacity))
    panel.set_xlim(x[0], x[-1])


def before_and_after(views: Views) -> Figure:
    """Spectra of all channels, and traces of the bad ones among a selection of the good."""
    figure = canvas(0.6 * width())
    spectra, traces = figure.subplots(2, 2, sharey="row", height_ratios=[1, 2])
    bad = np.flatnonzero(views.bad)[: _TRACES // 2]
    good = np.flatnonzero(~views.bad)
    shown = np.union1d(bad, good[np.linspace(0, len(good) - 1, _TRACES - len(bad)).astype(int)])
    spacing = float(f"{6 * np.median(views.traces[0, good].std(axis=1)):.1g}")
    usual = np.median(views.spectra[0, good, 1:], axis=0)
    for stage, title in enumerate(("as recorded", "cleaned, at average reference")):
        _curves(spectra[stage], views.frequencies[1:], views.spectra[stage, :, 1:], views.bad, 0.35)
        limits = (usual.min() - 20, views.spectra[0, :, 1:].max() + 3)
        spectra[stage].set(title=title, xlabel="frequency (Hz)", ylim=limits)
        curves = (views.traces[stage, shown] / spacing).clip(-3, 3) - np.arange(len(shown))[:, None]
        _curves(traces[stage], views.times, curves, views.bad[shown])
        traces[stage].set(xlabel="time (s)", ylim=(-len(shown) - 0.5, 1.5))
    spectra[0].set_ylabel("dB re 1 µV²/Hz")
    traces[0].set_yticks(-np.arange(len(shown)), [views.channels[index] for index in shown])
    traces[0].set_ylabel(f"channels, {spacing:g} µV apart")
    return figure


def electrodes(views: Views) -> Figure:
    """The flat layout, and the cap on the template head."""
    figure = canvas(0.29 * width())
    flat, *sides = figure.subplots(1, 4, width_ratios=[1.25, 1, 1, 1])
    views.scalp.draw_head(flat)
    views.scalp.draw_sites(flat, ~views.bad, s=6, color=PALETTE[0])
    views.scalp.draw_sites(flat, views.bad, s=16, color=BAD, marker="X")
    # On a dense cap the names would cover each other; the table beside the figure has them.
    for index in np.flatnonzero(views.bad) if len(views.channels) <= 70 else ():
        site = views.scalp.sites[index]
        flat.text(site.real, site.imag + 0.05, views.channels[index], ha="center", size="x-small", color=BAD, zorder=5)
    points = mne.transforms.apply_trans(head_to_mri(), views.positions)
    for panel, view in zip(sides, HEAD_VIEWS, strict=False):
        places, seen = draw_head(panel, scalp(), view, points)
        panel.scatter(*places[seen & ~views.bad].T, s=6, color=PALETTE[0], linewidths=0)
        panel.scatter(*places[seen & views.bad].T, s=16, color=BAD, marker="X", linewidths=0)
    flat.set_title("from above")
    for panel in (flat, *sides):
        bare(panel)
    return figure
