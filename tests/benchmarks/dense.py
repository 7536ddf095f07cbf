"""A recording of the size of a high-density study, and one ten times as long as another."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor

import mne
import numpy as np

from benchmarks.chain import MEASURES, stock_chain
from benchmarks.measuring import cortigraph, job_costs, show
from cortigraph.head import template_lead_field
from cortigraph.settings import HeadSettings
from cortigraph.settings.sections import RELEASED_CRITERIA
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty, mains
from cortigraph.simulation.brain import cap_info, lagged_rhythms, resting_eeg
from cortigraph.store.tables import read_rows, write_table

LIKE_STOCK = (
    f"cleaning.channels.criteria=[{','.join(RELEASED_CRITERIA)}]",
    "cleaning.ica.rule=artefact",
    "connectivity.spaces=[source]",
    f"connectivity.measures=[{','.join(MEASURES)}]",
)


def apart(function, *arguments):
    """In a process of its own, so that no memory is inherited."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def simulate(folder, montage, sfreq, minutes):
    """Write the recording and its sheet, and return the planted bad channels."""
    rng, info, count = np.random.default_rng(0), cap_info(montage, sfreq), minutes * 60 * sfreq
    lead_field = template_lead_field(info, folder.parent / "cache", HeadSettings(mesh="coarse"))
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


def workflow(folder, *settings):
    """To source-space degree. Only the solved template head is at hand, as it is for the stock chains."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    (cache := folder / "out/.cortigraph/cache").mkdir(parents=True)
    for bem in (folder.parent / "cache").glob("*coarse*.fif"):
        (cache / bem.name).symlink_to(bem)
    cost = cortigraph(
        "run", folder / "sheet.tsv", folder / "out", "graphs", "--cores", 1, "--config", "head.mesh=coarse", *settings
    )
    return cost._replace(megabytes=max(job.megabytes for job in job_costs(folder / "out").values()))


def high_density(base):
    folder = base / "dense"
    planted = apart(simulate, folder, "GSN-HydroCel-256", 500, 10)
    default = workflow(folder), job_costs(folder / "out")
    ours = workflow(folder, *LIKE_STOCK)
    jobs = job_costs(folder / "out")
    chains = [apart(stock_chain, [folder / "simulated_raw.fif"], base, "coarse", fair) for fair in (False, True)]
    rows = [(f"  {name}", *(chain[0][name].cpu for chain in chains), "", "", "", "") for name in chains[0][0]]
    for step in ("clean", "sources", "connectivity", ""):
        own = jobs[step] if step else ours
        parts = [[cost for name, cost in chain[0].items() if name.startswith(step)] for chain in chains]
        seconds = [sum(cost.cpu for cost in part) for part in parts]
        peaks = " / ".join(f"{max(cost.megabytes for cost in part):,.0f}" for part in (*parts, [own]))
        rows.append((step or "all", *seconds, own.cpu, seconds[0] / own.cpu, seconds[1] / own.cpu, peaks))
    header = ("Stage", "Plain s", "Fairer s", "cortigraph s", "Plain / ours", "Fairer / ours", "Peak MB")
    show("256 channels, 500 Hz, 10 minutes: raw file to source-space degree", header, rows)
    show(
        "The same with default settings, which add the sensors",
        ("Job", "CPU s", "Peak MB"),
        [(name, *cost[:2]) for name, cost in (default[1] | {"all": default[0]}).items()],
    )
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
        costs.append(workflow(base / "long"))
    rows = [
        (minutes, *cost[:2], cost.megabytes / (64 * 250 * 60 * minutes * 8 / 2**20), cost.cpu / costs[0].cpu)
        for minutes, cost in zip((10, 100), costs, strict=True)
    ]
    show(
        "64 channels, 250 Hz, default settings",
        ("Minutes", "CPU s", "Peak MB", "Peak / recording as doubles", "Time ratio"),
        rows,
    )
