"""The baseline runs of PhysioNet's motor imagery study (Schalk et al. 2004), through MNE's downloader."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mne.datasets import eegbci

from cortigraph.commands import run
from cortigraph.errors import InputError, naming
from cortigraph.store.folder import check_folder
from cortigraph.store.names import STATE
from cortigraph.store.tables import write_table

_RUNS = {1: "eyesopen", 2: "eyesclosed"}
_SUBJECTS = 109
_DEFAULT_SUBJECTS = 20


def main(options: Namespace) -> int:
    with naming("PhysioNet"):
        sheet = fetch_baselines(options.subjects, options.data, Path(options.output))
    return run.main(options, str(sheet))


def fetch_baselines(subjects: Sequence[str], folder: str | None, output: Path) -> Path:
    """Download what `folder` lacks, and return a sheet of the recordings."""
    check_folder(output, None, [])
    digits = [subject.upper().removeprefix("S") for subject in subjects]
    if not all(text.isdecimal() and 1 <= int(text) <= _SUBJECTS for text in digits):
        raise InputError(f"its subjects are S001 to S{_SUBJECTS}.")
    if folder is not None:
        Path(folder).mkdir(parents=True, exist_ok=True)
    rows = []
    for number in sorted({*map(int, digits)}) or range(1, _DEFAULT_SUBJECTS + 1):
        try:
            paths = eegbci.load_data(number, list(_RUNS), path=folder, update_path=False, verbose="warning")
        except (OSError, ValueError) as error:
            raise InputError(f"subject {number} could not be downloaded ({error}).") from error
        rows += [
            {
                "subject": f"S{number:03}",
                "condition": condition,
                "path": str(Path(path).absolute()),
                "line_freq": 60,
            }
            for condition, path in zip(_RUNS.values(), paths, strict=True)
        ]
    write_table(output / STATE / "physionet.tsv", rows)
    return output / STATE / "physionet.tsv"
