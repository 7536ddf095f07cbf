"""The `cortigraph` command: a thin front to the one Snakemake workflow."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from cortigraph import __version__
from cortigraph.commands.arguments import TARGETS, parse
from cortigraph.errors import InputError

_PASSED_ON = (
    "Other options go to Snakemake, such as --cores N, --profile slurm, or -n for a dry run. "
    f"A target is a result's file, or stops after a stage: {', '.join(TARGETS)}."
)
_NEEDS_UNIX = "the workflow needs Linux or macOS. On Windows, install Linux with `wsl --install`, and run it in WSL."


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if sys.platform == "win32" and {*words[:1]} & {"run", "demo", "physionet"} and not {"-h", "--help"} & {*words}:
            raise InputError(_NEEDS_UNIX)
        options = parse(_parser(), words)
        status = int(import_module(f"cortigraph.commands.{options.command.replace('demo', 'run')}").main(options))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has seen enough. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except ModuleNotFoundError as error:
        if error.name not in ("resource", "fcntl", "pwd", "grp"):
            raise
        print(f"error: {_NEEDS_UNIX}", file=sys.stderr)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        print(f"error: {error.filename or 'the system'}: {error.strerror or error}.", file=sys.stderr)
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cortigraph", description="From raw EEG to brain networks.")
    parser.add_argument("--version", action="version", version=f"cortigraph {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, epilog: str | None = _PASSED_ON) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary, epilog=epilog, allow_abbrev=False)
        many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
        own.add_argument("--configfile", "--configfiles", metavar="FILE", help="settings, or a preset's name", **many)
        own.add_argument("--config", "-C", metavar="KEY=VALUE", help="single settings, as graph.density=0.3", **many)
        if name not in ("compare", "view"):
            own.add_argument("--subjects", metavar="SUBJECT", help="only these subjects", **many)
        return own

    run = command("run", "analyse a study")
    run.add_argument("input", metavar="INPUT", help="a sheet of recordings, or a BIDS folder")
    run.add_argument("output", metavar="OUTPUT", help="the folder for the results")
    command("demo", "analyse a small simulated study").add_argument(
        "output", metavar="OUTPUT", nargs="?", default="results"
    )
    physionet = command("physionet", "download and analyse PhysioNet's eyes-open and eyes-closed baselines")
    physionet.add_argument("output", metavar="OUTPUT", nargs="?", default="results-physionet")
    physionet.add_argument("--data", metavar="FOLDER", help="where MNE keeps its downloads (default: ~/mne_data)")
    check = command("check", "show how each recording would be read, and every problem", None)
    check.add_argument("input", metavar="INPUT")
    check.add_argument("--all", action="store_true", help="list each recording, as happens when the output is piped")
    compare = command("compare", "compare two runs on the same recordings", None)
    compare.add_argument("first", metavar="OUT_A", type=Path)
    compare.add_argument("second", metavar="OUT_B", type=Path)
    compare.add_argument(
        "into", metavar="FOLDER", type=Path, nargs="?", default=Path("comparison"), help="default: comparison"
    )
    view = command("view", "show a recording's header and traces, or export its samples", None)
    view.add_argument("file", metavar="FILE")
    view.add_argument("--channels", metavar="NAME", nargs="+", help="only these; A-B is made from A and B if need be")
    view.add_argument("--start", metavar="SECONDS", type=float)
    view.add_argument("--stop", metavar="SECONDS", type=float, help="default: the end, or 10 s for an image")
    view.add_argument("--header", action="store_true", help="print the header, and show nothing")
    view.add_argument("--image", metavar="FILE", type=Path, help="draw to a file, as happens with no display")
    view.add_argument("--export", metavar="FILE", type=Path, help="write seconds and microvolts as TSV or CSV")
    view.add_argument("--events", metavar="FILE", help="an events.tsv or a CHB-MIT summary")
    view.add_argument("--sfreq", metavar="HZ", type=float, help="the rate of a matrix")
    view.add_argument("--unit", help="that of the stored numbers: V, mV, uV or nV")
    summary = "find and name the electrodes in a coloured 3D scan"
    scan = commands.add_parser("electrodes", help=summary, description=summary, allow_abbrev=False)
    scan.add_argument("scan", metavar="SCAN", type=Path, help="a PLY or OBJ file")
    scan.add_argument("table", metavar="OUT.tsv", type=Path, help="for the sheet's column electrodes")
    scan.add_argument("--montage", metavar="CAP", required=True, help="such as biosemi64 or GSN-HydroCel-256")
    scan.add_argument(
        "--channels", metavar="NAME", nargs="+", default=[], help="the marked ones, if not all of the cap"
    )
    scan.add_argument("--colour", "--color", default="blue", help="of the markers: a name or #rrggbb (default: blue)")
    scan.add_argument("--nasion", metavar=("X", "Y", "Z"), nargs=3, type=float, help="if the front is unclear")
    return parser
