"""The files of the robustness analysis. An alternative's own lie in a folder that is laid out as the output is."""

from pathlib import Path

from cortigraph.store.names import RecordingFiles

FOLDER = "robustness/{}"
VALUES = "robustness/{alternative}/{name}_contrast-{label}_space-{space}_{part}.nc"
TABLE = "group/robustness.tsv"
PAGE = "robustness.html"


def cleaned_files(files: RecordingFiles) -> tuple[Path, ...]:
    """Those that an alternative needs."""
    return files.cleaned, files.channels, files.digitised, files.record("clean")
