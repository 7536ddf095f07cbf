"""Makes format1.tar.xz: a simulated study of all four analyses, as the release at commit c26e6d1 stored it.

The archive stands for the users' folders, so it is never made again with later code. In a checkout of that commit:

    make install
    .venv/bin/python /path/to/make_format1.py /tmp/study /path/to/format1.tar.xz

The folder's name is stored in the results. The files of the subjects g and t are there, but not in the sheet.
"""

import subprocess
import sys
import tarfile
from contextlib import chdir
from pathlib import Path

import mne
import numpy as np
import pandas
import yaml

from cortigraph.simulation.brain import pink_noise
from cortigraph.simulation.implants import implant_signals

SFREQ = 64
CAP = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
]
CONTACTS = {"D1": "Default", "D2": "Default", "C3": "Control", "C4": "Control"}
GROUPS = {"a": "patient", "b": "patient", "c": "control", "d": "control", "x": "control", "y": "patient"}
CONFIG = {
    "analyses": ["connectome", "dynamic", "ieeg", "features"],
    "overrides": "overrides.tsv",
    "reading": {"line_freq": 0},
    "cleaning": {"highpass": 1, "lowpass": 25, "ica": {"max_components": 4}},
    "quality": {"min_clean_seconds": 11},
    "head": {"mesh": "coarse"},
    "bands": {"alpha": [8, 13]},
    "connectivity": {"measures": ["wpli"], "spaces": ["source"], "pairs": False},
    "trials": {"start": -1, "stop": 0.75, "min_trials": 3},
    "dynamic": {"spaces": ["sensor"], "windows": ["fixed"], "step_seconds": 0.25},
    "ieeg": {
        "reference": "recorded",
        "space": "mni152",
        "assignments": "assignments.tsv",
        "networks": ["Default", "Control"],
        "bands": {"alpha": [7, 13]},
        "measures": ["lagcoh"],
        "overlap": 0.5,
    },
    "features": {"channels": ["C4"], "names": ["sd"], "window_seconds": 2},
    "classification": {"classifiers": ["decision_tree"], "folds": 2},
    "contrasts": {"illness": {"compare": "group", "levels": ["patient", "control"]}},
    "statistics": {"permutations": 100},
    "figures": {"formats": ["png"], "dpi": 50},
}


def write_table(name, rows):
    pandas.DataFrame(rows).to_csv(name, sep="\t", index=False)


def write_recording(subject, data, info):
    onsets = np.arange(1.5, data.shape[1] / SFREQ - 1, 1.5)
    mne.io.RawArray(data, info).set_annotations(mne.Annotations(onsets, 0, "go")).save(f"{subject}_raw.fif")


def write_study():
    rng = np.random.default_rng(0)
    info = mne.create_info(CAP, SFREQ, "eeg").set_montage("spherical_1020")
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    fields = np.exp(-((np.linalg.norm(points[:, None] - points, axis=2) / 0.09) ** 2))
    for subject in [*GROUPS, "g"]:
        # x is too short to be cleaned. y is cleaned, and its override leaves it under the quality limit.
        data = fields @ pink_noise((len(CAP), (8 if subject == "x" else 12) * SFREQ), SFREQ, rng)
        write_recording(subject, 20e-6 * (data / data.std() + 0.02 * rng.standard_normal(data.shape)), info)
    for subject in "pqt":
        data = implant_signals(list(CONTACTS.values()), {}, 16 * SFREQ, SFREQ, rng)
        write_recording(subject, data, mne.create_info(list(CONTACTS), SFREQ, "seeg"))
    rows = [{"subject": one, "datatype": "eeg", "group": group, "label": group} for one, group in GROUPS.items()]
    rows += [{"subject": one, "datatype": "ieeg", "label": "patient", "electrodes": "electrodes.tsv"} for one in "pq"]
    write_table("sheet.tsv", [row | {"condition": "task", "path": f"{row['subject']}_raw.fif"} for row in rows])
    write_table(
        "electrodes.tsv", [{"name": name, "x": -55, "y": -20 - 4 * at, "z": -10} for at, name in enumerate(CONTACTS)]
    )
    write_table(
        "assignments.tsv",
        [{"subject": one, "contact": name, "network": network} for one in "pq" for name, network in CONTACTS.items()],
    )
    overrides = [{"subject": "a", "channel": "C3"}, {"subject": "b", "start": 0, "stop": 0.5}]
    overrides += [{"subject": "y", "start": 0, "stop": 1.5}, {"subject": "p", "channel": "D2"}]
    write_table("overrides.tsv", [row | {"status": "bad"} for row in overrides])
    Path("config.yaml").write_text(yaml.safe_dump(CONFIG, sort_keys=False))


def run(target):
    command = [sys.executable, "-m", "cortigraph", "run", "sheet.tsv", "out", target, "--configfile", "config.yaml"]
    subprocess.run([*command, "--cores", "1"], check=True)


def reject_a_component():
    components = pandas.read_csv("out/sub-c/eeg/sub-c_task-task_components.tsv", sep="\t")
    row = {"subject": "c", "component": "3", "fingerprint": components.fingerprint[3], "status": "bad"}
    write_table("overrides.tsv", [*pandas.read_csv("overrides.tsv", sep="\t").to_dict("records"), row])


def kept(member):
    """Without caches, logs, pages and pictures. The figures' numbers stay, for comparison."""
    path = Path(member.name)
    if {".cortigraph", ".snakemake", "logs"} & set(path.parts) or path.suffix in (".png", ".html", ".js"):
        return None
    member.uname = member.gname = ""
    return member


if __name__ == "__main__":
    folder, archive = (Path(argument).absolute() for argument in sys.argv[1:])
    mne.set_log_level("error")
    folder.mkdir()
    with chdir(folder):
        write_study()
        run("cleaned")
        reject_a_component()
        run("all")
        with tarfile.open(archive, "w:xz") as tar:
            tar.add(".", filter=kept)
