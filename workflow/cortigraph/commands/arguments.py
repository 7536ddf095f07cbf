"""A command line holds our options, Snakemake's, paths and targets, in any order. The two parsers tell them apart."""

import re
from argparse import ArgumentError, ArgumentParser, Namespace
from itertools import pairwise, takewhile

TARGETS = ("all", "cleaned", "parcels", "matrices", "graphs", "group", "figures", "robustness", "validation")
_RESULT = re.compile(r"(sub-[^/=]+|group|figures|report)/.*(?<!\.yaml)(?<!\.yml)|(report|robustness)\.html")
_PLACES = {"run": 2, "demo": 1, "physionet": 1, "check": 1, "compare": 2}
_TAKING_RULES = ("-R", "--forcerun", "-U", "--until", "-O", "--omit-from", "--allowed-rules", "-q", "--quiet")


class _Word(str):
    """Two of the same text are still two."""


def parse(parser: ArgumentParser, words: list[str]) -> Namespace:
    """Commands that run the workflow get `targets`, and the options for Snakemake as `rest`."""
    command = words[0] if words else ""
    if command not in _PLACES or {"-h", "--help"} & set(words):
        return parser.parse_args(words)
    needed, words = _PLACES[command] * (command not in ("demo", "physionet")), words[1:]
    loose, own, rest = _sorted(command, words)
    if 0 < (lacking := needed - len(loose)) < len(words):
        # A list of values has swallowed the paths at the end of the line.
        loose, own, rest = _sorted(command, words[:-lacking])
        loose += words[-lacking:]
    if command in ("check", "compare"):
        return parser.parse_args([command, *loose, *own, *rest])
    places = loose[: needed or int(bool(loose) and loose[0] not in TARGETS)]
    return parser.parse_args([command, *places, *own], Namespace(targets=loose[len(places) :], rest=rest))


def _sorted(command: str, words: list[str]) -> tuple[list[str], list[str], list[str]]:
    """The words that belong to no option, our options, and the others."""
    # A list of values ends at a target.
    kept, late, option = list[str](), list[str](), ""
    for previous, word in pairwise(["", *words]):
        option = word if word.startswith("-") else option
        ends = (word in TARGETS or _RESULT.fullmatch(word)) and option not in ("", previous, *_TAKING_RULES)
        (late if ends else kept).append(_Word(word))
    ours = ArgumentParser(prog=f"cortigraph {command}", add_help=False, allow_abbrev=False)
    ours.add_argument("--configfile", "--configfiles", "--config", "-C", "--subjects", nargs="+")
    ours.add_argument("--data")
    rest = ours.parse_known_args(kept)[1]
    loose = [word for word in rest if not word.startswith("-")]
    if len(loose) < len(rest) and command not in ("check", "compare"):
        from snakemake.cli import get_argument_parser

        try:
            known, unknown = ArgumentParser(
                parents=[get_argument_parser()], add_help=False, exit_on_error=False
            ).parse_known_args(rest)
            loose = [word for word in loose if _among(word, [*known.targets, *unknown])]
        except ArgumentError:
            # If a swallowed path is not the cause, Snakemake will tell of it.
            loose = list(takewhile(lambda word: not word.startswith("-"), rest))
    own = [word for word in kept if not _among(word, rest)]
    return [*map(str, loose + late)], [*map(str, own)], [str(word) for word in rest if not _among(word, loose)]


def _among(word: str, words: list[str]) -> bool:
    return any(word is one for one in words)
