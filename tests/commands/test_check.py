"""`cortigraph check` on a terminal and in a pipe."""

import subprocess
import sys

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
