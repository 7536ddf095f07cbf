"""Makes formula.tar.xz: a simulated study with a formula, spectra and robustness, as commit 78a7fe1 stored it.

The archive stands for the users' folders, so it is never made again with later code. In a checkout of that commit:

    make install
    .venv/bin/python /path/to/make_formula.py /tmp/study /path/to/formula.tar.xz

The file of the subject s18 is there, but not in the sheet. An atlas of twelve parcels keeps the archive small.
"""

import sys
import tarfile
from contextlib import chdir
from pathlib import Path

import mne
import nibabel
import numpy as np
import yaml
from make_format1 import kept, run, write_table

from cortigraph.cortex import both_sides
from cortigraph.head import make_lead_field, read_atlas
from cortigraph.settings import AtlasSettings
from cortigraph.simulation.brain import cap_info, lagged_rhythms, pink_noise, resting_eeg

SFREQ, SECONDS = 64, 14
GROUPS = ("patient", "relative", "control")
REGIONS = [f"{height}{place}" for height in ("low", "high") for place in ("back", "middle", "front")]
CONFIG = {
    "reading": {"line_freq": 0},
    "cleaning": {"skip": True, "highpass": 1, "lowpass": 30},
    "quality": {"min_clean_seconds": 10, "max_misfit": None},
    "atlas": {"files": ["lh.small.annot", "rh.small.annot"]},
    "bands": {"alpha": [8, 13], "beta": [16, 25]},
    "connectivity": {"measures": ["wpli", "aec"], "pairs": False},
    "graph": {"metrics": ["clustering"]},
    "contrasts": {"illness": {"model": "group + age", "test": "group"}},
    "statistics": {"permutations": 1000},
    "alternatives": {"sloreta": {"source.method": "sloreta"}, "sparse": {"graph.density": 0.3}},
    "figures": {"formats": ["png"], "dpi": 50},
}


def write_atlas():
    for file, points in zip(CONFIG["atlas"]["files"], both_sides("white").reshape(2, -1, 3), strict=True):
        labels = 1 + np.digitize(points[:, 1], [-55, 10]) + 3 * (points[:, 2] > 20)
        colours = np.array([[10 * number + 1, 2, 3, 0] for number in range(7)])
        nibabel.freesurfer.write_annot(file, np.pad(labels, (0, 163842 - len(labels))), colours, ["unknown", *REGIONS])


def write_study(cache):
    """Patients have a coupled pair in alpha, a louder beta rhythm and a steeper background."""
    write_atlas()
    info, rows = cap_info("biosemi16", SFREQ), []
    atlas = read_atlas(AtlasSettings(files=tuple(CONFIG["atlas"]["files"])))
    head = make_lead_field(info, cache, atlas=atlas)
    fields, count = np.einsum("cdo,do->cd", head.gain, head.normals), SFREQ * SECONDS
    patches = np.array([fields[:, head.parcels == parcel].sum(axis=1) for parcel in (3, 11, 4)]).T
    for number in range(19):
        rng, group = np.random.default_rng(number), GROUPS[number % 3]
        ill = group == "patient"
        alpha, beta = lagged_rhythms([0, 0.024], count, SFREQ, rng), lagged_rhythms([0], count, SFREQ, rng, (19, 22))
        alpha[1] = alpha[1] if ill else lagged_rhythms([0], count, SFREQ, rng)[0]
        planted = patches / np.linalg.norm(patches, axis=0) @ [*alpha, (0.2 + ill) * beta[0]]
        data = resting_eeg(fields, planted, SFREQ, rng, ratio=3)
        data += ill * data.std() * pink_noise(data.shape, SFREQ, rng, 3)
        mne.io.RawArray(data, info).save(path := f"s{number}_raw.fif")
        age = round(rng.normal(50, 8))
        rows.append({"subject": f"s{number}", "condition": "rest", "path": path, "group": group, "age": age})
    write_table("sheet.tsv", rows[:-1])
    Path("config.yaml").write_text(yaml.safe_dump(CONFIG, sort_keys=False))


if __name__ == "__main__":
    folder, archive = (Path(argument).absolute() for argument in sys.argv[1:])
    mne.set_log_level("error")
    folder.mkdir()
    with chdir(folder):
        write_study(folder / ".cortigraph")
        run("all")
        run("robustness")
        with tarfile.open(archive, "w:xz") as tar:
            tar.add(".", filter=kept)
