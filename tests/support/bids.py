"""An output folder as other BIDS programs see it."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import mne
import mne_bids
import numpy as np

from cortigraph.store.tables import cell, read_rows


def bids_errors(output):
    """The code and file of each error that the validator finds."""
    command = [Path(sys.executable).with_name("bids-validator-deno"), "--format", "json", output]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"})
    assert done.stdout, done.stderr
    found = json.loads(done.stdout)["issues"]["issues"]
    return {(one["code"], one.get("location")) for one in found if one["severity"] == "error"}


def assert_valid_bids(output):
    """The validator finds no error, and mne-bids reads each cleaned recording as its FIF file has it."""
    assert bids_errors(output) == set()
    for path in output.glob("sub-*/**/*_desc-clean_eeg.fif"):
        fif, copy = mne.io.read_raw_fif(path), read_derivative(path.with_suffix(".vhdr"))
        assert copy.ch_names == [cell(name) for name in fif.ch_names]
        assert (copy.info["bads"], set(copy.get_channel_types())) == ([], {"eeg"})
        np.testing.assert_allclose(copy.info["sfreq"], fif.info["sfreq"], rtol=1e-6)
        np.testing.assert_allclose(copy.get_data(), fif.get_data(), rtol=1e-6)
        assert list(copy.annotations.description) == [cell(text) for text in fif.annotations.description]
        np.testing.assert_allclose(copy.annotations.onset, fif.annotations.onset, atol=1e-4)
        np.testing.assert_allclose(copy.annotations.duration, fif.annotations.duration, atol=1e-4)
        stem = path.name.removesuffix("_desc-clean_eeg.fif")
        found, repaired = (read_rows(path.with_name(f"{stem}_{part}channels.tsv")) for part in ("", "desc-clean_"))
        assert [row["name"] for row in repaired if row["status_description"].startswith("interpolated")] == [
            row["name"] for row in found if row["status"] == "bad"
        ]


def read_derivative(path):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "participants.tsv file not found")
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path, check=False))
