"""The studies in tests/formats, which are stored as a release left them."""

import tarfile
from pathlib import Path

import pandas

from support.runs import cortigraph

# Results that only newer code or libraries would make again stay as they are.
KEEP = ("--rerun-triggers", "mtime", "params", "input")


def unpack(name, folder):
    with tarfile.open(Path(__file__).parents[1] / f"formats/{name}.tar.xz") as archive:
        # Python has this filter from 3.11.4 on.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def run(study, cache, target, *options, settings=()):
    config = ("--configfile", study / "config.yaml", "--config", f"cache={cache}", *settings)
    return cortigraph("run", study / "sheet.tsv", study / "out", target, *config, "--cores", 1, *options)


def table(path):
    return pandas.read_csv(path, sep="," if path.suffix == ".csv" else "\t")


def assert_holds(new, old, name, rtol=1e-6):
    """Later releases may add columns. A reason may name the file where it lies now."""
    old = old.drop(columns="reason", errors="ignore")
    new = new[old.columns].reset_index(drop=True)
    pandas.testing.assert_frame_equal(new, old, check_dtype=False, rtol=rtol, atol=0, obj=name)


def states(output, names):
    return {name: ((output / name).stat().st_mtime_ns, (output / name).read_bytes()) for name in names}
