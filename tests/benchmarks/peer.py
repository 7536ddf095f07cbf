"""mne-bids-pipeline with ICLabel, on the same BIDS folder of real recordings."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids

from benchmarks.measuring import apart, cortigraph, cost_of, run, show
from cortigraph.store.tables import read_rows

_RECORDINGS = 10
_PACKAGES = ("mne-bids-pipeline==1.10.1", "mne-icalabel", "onnxruntime", "python-picard")
# As many components as cortigraph takes from a minute. It finds no bad channels and removes no mains.
_CONFIG = """
bids_root, deriv_root = {bids!r}, {output!r}
ch_types, data_type, task, task_is_rest = ["eeg"], "eeg", "eyesclosed", True
eeg_template_montage = "standard_1005"
l_freq, h_freq = 0.5, None
rest_epochs_duration, rest_epochs_overlap, epochs_tmin, baseline = 2, 0, 0, None
spatial_filter, ica_algorithm, ica_n_components = "ica", "picard-extended_infomax", 21
ica_use_icalabel, ica_l_freq, ica_h_freq = True, 1, 100
ica_use_ecg_detection = ica_use_eog_detection = run_source_estimation = False
"""


def _write_bids(sheet, folder):
    mne.set_log_level("error")
    for row in list(read_rows(sheet, condition="eyesclosed"))[:_RECORDINGS]:
        raw = mne.io.read_raw_edf(sheet.parent / row["path"], preload=True)
        mne.datasets.eegbci.standardize(raw)
        # The peer's ICLabel insists on a band up to 100 Hz, which the recorded 160 Hz cannot hold.
        raw.resample(250).info["line_freq"] = 60
        path = mne_bids.BIDSPath(row["subject"], task=row["condition"], root=folder)
        mne_bids.write_raw_bids(raw.set_annotations(None), path, allow_preload=True, format="BrainVision")


def peer(base):
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        return print("\nThe peer is left out: CORTIGRAPH_TEST_DATA is not set.")
    folder, environment = base / "peer", base / "peer-environment"
    if not (program := environment / "bin/mne_bids_pipeline").exists():
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, environment], check=True)
        subprocess.run([*uv, "pip", "install", "--compile-bytecode", "--python", environment, *_PACKAGES], check=True)
    shutil.rmtree(folder, ignore_errors=True)
    apart(_write_bids, Path(os.environ["CORTIGRAPH_TEST_DATA"]) / "eegmmidb/recordings.tsv", bids := folder / "bids")
    (config := folder / "config.py").write_text(_CONFIG.format(bids=str(bids), output=str(folder / "theirs")))
    theirs = [cost_of(program, config, "--steps", "preprocessing").cpu for _ in range(2)]
    ours = run(bids, folder / "ours")[0].cpu, cortigraph("run", bids, folder / "ours", "--cores", 1).cpu
    rows = [(name, one, other, one / other) for name, one, other in zip(("first", "again"), theirs, ours, strict=True)]
    header = ("Run", "mne-bids-pipeline s", "cortigraph s", "Ratio")
    title = f"{_RECORDINGS} recordings: theirs to cleaned data and reports, ours the whole analysis"
    return show(title, header, rows, "peer")
