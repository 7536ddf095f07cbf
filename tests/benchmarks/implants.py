"""A patient of the thesis's largest size; and, as a program, the error rates on the real contacts and events."""

import os
import shutil
from pathlib import Path

import numpy as np

from benchmarks.measuring import apart, cortigraph, job_costs, show
from cortigraph.settings import IeegSettings
from cortigraph.statistics import cluster_test, paired
from cortigraph.store.tables import write_table
from support.implants import onsets_of, real_patients, simulated_change, sites_of


def write_patient(folder, trials, contacts=246, sfreq=2048):
    """Noise in BrainVision's format, with every contact in one of the three networks: the most pairs there can be."""
    folder.mkdir(parents=True, exist_ok=True)
    names = [f"{'ABCDEFGHIJKLMNOP'[number // 16]}{number % 16 + 1}" for number in range(contacts)]
    rows = [{"name": name, "network": ("DMN", "CEN", "SN")[index // 16 % 3]} for index, name in enumerate(names)]
    write_table(folder / "channels.tsv", rows)
    write_table(folder / "events.tsv", [{"onset": 4 + 7 * n, "trial_type": str(1 + n % 2)} for n in range(2 * trials)])
    files = {"path": "a.vhdr", "channels": "channels.tsv", "events": "events.tsv", "line_freq": 50}
    write_table(folder / "sheet.tsv", [{"subject": "1", "condition": "switch", **files}])
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        "DataFile=a.eeg",
        "DataFormat=BINARY",
    ]
    header += ["DataOrientation=MULTIPLEXED", f"NumberOfChannels={contacts}", f"SamplingInterval={1e6 / sfreq}"]
    header += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    (folder / "a.vhdr").write_text("\n".join(header + [f"Ch{n}={name},,0.1" for n, name in enumerate(names, 1)]) + "\n")
    with (folder / "a.eeg").open("wb") as file:
        for seed in range(2 * trials + 1):
            file.write(np.random.default_rng(seed).integers(-900, 900, (7 * sfreq, contacts), np.int16).tobytes())


def large_patient(base):
    rows = []
    for trials, estimate in ((25, "across_trials"), (100, "across_trials"), (25, "within_trials")):
        shutil.rmtree(folder := base / "patient", ignore_errors=True)
        apart(write_patient, folder, trials)
        cortigraph(
            "run",
            folder / "sheet.tsv",
            folder / "out",
            "group",
            "--config",
            "analyses=ieeg",
            f"ieeg.estimate={estimate}",
        )
        job = job_costs(folder / "out")["coherence"]
        rows.append((estimate, trials, job.cpu, job.cpu / (2 * trials), job.megabytes))
    shutil.rmtree(folder)
    show("246 contacts at 2,048 Hz, two kinds", ("Estimate", "Trials of each", "CPU s", "Per trial", "Peak MB"), rows)


def error_rates(data, studies=150):
    """Up to four contacts of each network, and each patient's first 60 words."""
    patients, rng, rows = [], np.random.default_rng(0), []
    for recording in real_patients(data):
        sites = [[site for site in sites_of(recording) if site.network == name][:4] for name in ("Default", "Control")]
        patients += [(sites[0] + sites[1], onsets_of(recording, "WORD")[:60])] if all(sites) else []
    for estimate, effect, count in [
        ("across_trials", None, 2 * studies),
        *(("across_trials", effect, studies) for effect in ("power", "reference")),
        *(("within_trials", effect, studies // 5) for effect in (None, "power", "reference")),
        ("across_trials", "coupling", studies // 5),
        ("across_trials", "evoked", studies // 5),
        ("less_evoked", "evoked", studies),
        ("less_evoked", "coupling", studies // 5),
    ]:
        group, single = np.zeros(3), np.zeros(3)
        settings = IeegSettings(subtract_evoked=True) if estimate == "less_evoked" else IeegSettings(estimate=estimate)
        for _ in range(count):
            found = [simulated_change(*patient, effect, rng, settings) for patient in patients]
            after = found[0][1] > 0
            for index in range(3):
                tests = [
                    np.array([one.change[index] for one, _ in found]),
                    found[rng.integers(len(found))][0].parts[:, index],
                ]
                for total, values in zip((group, single), tests, strict=True):
                    clusters = cluster_test(values[:, :, 1][..., after], paired(len(values)))
                    total[index] += any(cluster.p <= 0.05 for cluster in clusters) / count
        rows.append((estimate, effect or "nothing", count, *group.round(3).tolist(), *single.round(3).tolist()))
    header = [f"{unit} {measure}" for unit in ("group", "one patient") for measure in ("mscoh", "lagcoh", "imcoh")]
    show(
        f"Studies of {len(patients)} patients that find a Default - Control change",
        ("Estimate", "Planted", "Studies", *header),
        rows,
        "implants",
    )


if __name__ == "__main__" and "CORTIGRAPH_TEST_DATA" in os.environ:
    error_rates(Path(os.environ["CORTIGRAPH_TEST_DATA"]))
