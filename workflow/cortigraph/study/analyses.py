"""What the chosen analyses need of a recording."""

from operator import attrgetter

from cortigraph.errors import PastLimit
from cortigraph.settings import ANALYSES, Config
from cortigraph.study.recording import Recording

# Each recording to clean has jobs of its own, and Snakemake holds them all in memory.
MOST_CLEANED = 10_000
_CLEANED = {"sensor", "source"}
_TAKEN = {"eeg": {*_CLEANED, "recorded"}, "ieeg": {"contacts", "recorded"}}


def chosen(config: Config) -> list[str]:
    """In a fixed order."""
    return [name for name in ANALYSES if name in config.analyses]


def signals(config: Config, *analyses: str) -> set[str]:
    """What these analyses read, or all chosen ones."""
    found: set[str] = set()
    for given in (ANALYSES[name].signals for name in analyses or config.analyses):
        value = attrgetter(given)(config) if "." in given else given
        found |= {value} if isinstance(value, str) else set(value)
    return found


def uses_sources(config: Config, *analyses: str) -> bool:
    return "source" in signals(config, *analyses)


def uses_cleaning(config: Config) -> bool:
    return bool(signals(config) & _CLEANED)


def datatypes(config: Config) -> tuple[str, ...]:
    """The kinds of recording that the study consists of."""
    wanted = ["eeg"] * uses_cleaning(config) + ["ieeg"] * ("contacts" in signals(config))
    return tuple(wanted or _TAKEN)


def takes(config: Config, analysis: str, recording: Recording) -> bool:
    return bool(signals(config, analysis) & _TAKEN[recording.datatype])


def analyses_of(config: Config, recording: Recording) -> list[str]:
    return [name for name in chosen(config) if takes(config, name, recording)]


def deciding_step(config: Config, recording: Recording) -> str:
    """A recording's status is that of the last step of its first analysis."""
    return ANALYSES[analyses_of(config, recording)[0]].last_step


def is_cleaned(config: Config, recording: Recording) -> bool:
    return recording.datatype == "eeg" and uses_cleaning(config)


def require_few_enough(config: Config, recordings: list[Recording]) -> None:
    if (count := sum(is_cleaned(config, recording) for recording in recordings)) > MOST_CLEANED:
        raise PastLimit(f"{config.input}: it has {count:,} recordings to clean, and the limit is {MOST_CLEANED:,}.")


def other_testers(config: Config) -> int:
    """With how many other analyses one that tests shares the study's level of error."""
    testing = {"dynamic", "ieeg", *["connectome"] * bool(config.contrasts)}
    return max(len(testing & set(config.analyses)) - 1, 0)
