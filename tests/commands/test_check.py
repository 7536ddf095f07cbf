"""`cortigraph check` on a terminal and in a pipe."""

import re
import subprocess
import sys

import mne
import numpy as np

from cortigraph.cli import main
from support.recordings import smooth_eeg, write_fif
from support.runs import COMMAND, TINY, Study


def test_a_terminal_gets_what_is_shared_once_and_a_pipe_gets_everything(tmp_path, cache, capsys, monkeypatch):
    study = Study(tmp_path, cache, "abcd", TINY)
    write_fif(tmp_path / "2_raw.fif", smooth_eeg("biosemi16", sfreq=250, seed=2))
    arguments = ["check", study.arguments()[1], "--configfile", str(study.config_file)]
    assert main(arguments) == 0
    piped = capsys.readouterr().out
    assert piped.count("32 EEG channels, 200 Hz") == 3
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(arguments) == 0
    shared, odd = capsys.readouterr().out.split("The odd ones:")
    assert shared.count("32 EEG channels, 200 Hz (in 3)") == 1
    assert "16 EEG channels, 250 Hz\n      sub-c_task-rest" in odd
    assert "sub-a" not in shared + odd
    assert main([*arguments, "--all"]) == 0
    assert capsys.readouterr().out == piped

    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_it_counts_the_exclusions_names_an_odd_amplitude_and_reads_to_the_end(tmp_path, cache, capsys, monkeypatch):
    study, raw = Study(tmp_path, cache, "abcde", TINY), smooth_eeg(seconds=70, seed=9)
    write_fif(tmp_path / "1_raw.fif", raw.copy().apply_function(lambda data: 6 * data))
    write_fif(
        tmp_path / "2_raw.fif", smooth_eeg(seed=2).apply_function(lambda data: np.roll(data, 11, 0), channel_wise=False)
    )
    arguments = ["check", study.arguments()[1], "--configfile", str(study.config_file)]
    assert main(arguments) == 0
    printed = capsys.readouterr().out
    assert printed.endswith("Would be excluded: 1.\n")
    assert re.search(r"far from the study's usual one: sub-b_task-rest \([5-7]\.?\d? times\)\.", printed)
    get_data = mne.io.Raw.get_data

    def damaged(self, picks=None, start=0, stop=None, **options):
        if start <= 65 * 200 < (stop or 0):
            raise OSError("bad sector")
        return get_data(self, picks, start, stop, **options)

    monkeypatch.setattr(mne.io.Raw, "get_data", damaged)
    assert main(arguments) == 1
    assert "1_raw.fif: cannot be read as FIF" in capsys.readouterr().out
