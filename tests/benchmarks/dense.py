"""A recording of the size of a high-density study, and one ten times as long as another."""

import shutil

import mne
import numpy as np

from benchmarks.chain import stock_chain
from benchmarks.measuring import Stages, apart, run, show
from cortigraph.analyses.validation.heads import field_errors
from cortigraph.head import template_lead_field
from cortigraph.head.bem import bem_gain
from cortigraph.head.template import template_bem
from cortigraph.reading.scalp import head_to_mri
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty, mains
from cortigraph.simulation.brain import cap_info, lagged_rhythms, resting_eeg
from cortigraph.store.tables import read_rows, write_table

STAGES = {
    "clean": ["clean"],
    "sources": ["head", "sources"],
    "connectivity": ["connectivity", "graph"],
    "tables": ["tables", "statistics"],
    "figures and pages": ["group_figures", "example_figures", "contrast_figures", "page", "report"],
}


def simulate(folder, montage, sfreq, minutes):
    """Write the recording and its sheet, and return the planted bad channels."""
    rng, info, count = np.random.default_rng(0), cap_info(montage, sfreq), minutes * 60 * sfreq
    lead_field = template_lead_field(info, folder.parent / "cache")
    fields = np.einsum("cdo,do->cd", lead_field.gain, lead_field.normals)
    planted = fields[:, [700, 4000]] @ lagged_rhythms([0, 0.024], count, sfreq, rng)
    data = resting_eeg(fields, planted, sfreq, rng, exponent=1.5)
    data += np.outer(blink_map(np.array([one["loc"][:3] for one in info["chs"]])), blink_course(count, sfreq, rng))
    data += mains(data.shape, sfreq, 50, rng)
    channels = rng.choice(len(data) - 1, len(data) // 25, replace=False)
    for channel, fault in zip(channels, FAULTS * 3, strict=False):
        data[channel] = faulty(data[channel], fault, sfreq, rng)
    write_table(folder / "sheet.tsv", [{"subject": "1", "condition": "rest", "path": "simulated_raw.fif"}])
    mne.io.RawArray(data, info, verbose="error").save(folder / "simulated_raw.fif", overwrite=True, verbose="error")
    return {info.ch_names[channel] for channel in channels}


def _template_costs(base):
    """Of solving the fine mesh and of our lead field for 256 electrodes, and how far that is from MNE's."""
    info, stage = cap_info("GSN-HydroCel-256", 500), Stages()
    shutil.rmtree(base / "cache", ignore_errors=True)
    with stage("ours"):
        ours = template_lead_field(info, base / "cache")
    with stage("solving"):
        model = mne.read_bem_solution(template_bem("fine", base / "cache"), verbose="error")
    sites = mne.transforms.apply_trans(head_to_mri(), [one["loc"][:3] for one in info["chs"]])
    return stage["ours"].cpu, stage["solving"].cpu, field_errors(ours.gain, bem_gain(sites, ours.points, model))[0]


def high_density(base):
    ours, solving, rdm = apart(_template_costs, base)
    show(
        "The template's lead field for 256 electrodes, from an empty cache",
        ("cortigraph s", "MNE, to solve the head s", "Median RDM %", "Largest RDM %"),
        [(ours, solving, 100 * np.median(rdm), 100 * rdm.max())],
    )
    planted = apart(simulate, folder := base / "dense", "GSN-HydroCel-256", 500, 10)
    chains = [apart(stock_chain, [folder / "simulated_raw.fif"], base, "fine", fair) for fair in (False, True)]
    runs = [
        run(folder / "sheet.tsv", folder / "out", *spaces)
        for spaces in (("--config", "connectivity.spaces=[source]"), ())
    ]
    rows = [
        (
            stage,
            *(sum(cost.cpu for name, cost in chain[0].items() if name.startswith(stage)) for chain in chains),
            *(sum(jobs[step].cpu for step in steps) for _, jobs in runs),
        )
        for stage, steps in STAGES.items()
    ]
    theirs, totals = [sum(cost.cpu for cost in chain[0].values()) for chain in chains], [cost.cpu for cost, _ in runs]
    rows.append(("all, with Snakemake", *theirs, *totals))
    for name, cost in zip(("plain", "fairer"), theirs, strict=True):
        rows.append((f"{name} / ours", "", "", *(cost / own for own in totals)))
        rows.append((f"{name} and solving the head / ours", "", "", *((cost + solving) / own for own in totals)))
    peaks = [max(cost.megabytes for cost in chain[0].values()) for chain in chains]
    rows.append(("peak MB", *peaks, *(cost.megabytes for cost, _ in runs)))
    header = ("CPU seconds", "Plain", "Fairer", "cortigraph, source space", "With the sensors")
    show("256 channels, 500 Hz, 10 minutes", header, rows, "high_density")
    tables = {
        kind: list(read_rows(next((folder / "out").glob(f"sub-1/eeg/*_{kind}.tsv"))))
        for kind in ("channels", "components")
    }
    found = [set(chain[1]) for chain in chains] + [
        {row["name"] for row in tables["channels"] if row["status"] == "bad"}
    ]
    removed = [chain[2] for chain in chains] + [sum(row["status"] == "bad" for row in tables["components"])]
    show(
        f"What was found of {len(planted)} planted bad channels and one blink source",
        ("Chain", "Planted channels", "Other channels", "Components removed"),
        [
            (name, len(bad & planted), len(bad - planted), count)
            for name, bad, count in zip(("plain", "fairer", "cortigraph"), found, removed, strict=True)
        ],
    )


def length(base):
    costs = []
    for minutes in (10, 100):
        apart(simulate, base / "long", "biosemi64", 250, minutes)
        costs.append(run(base / "long/sheet.tsv", base / "long/out")[0])
    rows = [(minutes, *cost[:2], cost.cpu / costs[0].cpu) for minutes, cost in zip((10, 100), costs, strict=True)]
    show("64 channels, 250 Hz, default settings", ("Minutes", "CPU s", "Peak MB", "Time ratio"), rows, "length")
