"""Lists, numbers and references in running text."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import median

from cortigraph.settings import GraphSettings, StatisticsSettings


def fact_label(key: str) -> str:
    """What the console and the pages call a fact of reading, whose key is stored in the provenance."""
    return {"mains": "line noise", "breaks": "discontinuities", "mended": "corrected"}.get(key, key)


def series(items: Iterable[str], word: str = "and") -> str:
    *rest, last = items
    return f"{', '.join(rest)} {word} {last}" if rest else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def p_text(p: float, name: str = "p ") -> str:
    """Such as: p = 0.03. Without a name, only the number."""
    return f"{name}< 0.001" if p < 0.001 else f"{name}{'= ' if name else ''}{p:.2g}"


def spread(numbers: Iterable[float]) -> str:
    values = [round(number, 1) for number in numbers]
    if min(values) == max(values):
        return f"{values[0]:g}"
    return f"a median of {median(values):g} (range {min(values):g}–{max(values):g})"


def band_list(bands: Mapping[str, Sequence[float]]) -> str:
    return series(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in bands.items())


def study_wide_text(others: int) -> str:
    shared = f", and multiplied by {others + 1} for the number of analyses that made tests" if others else ""
    return f"Study-wide p values were corrected over all of these by the smallest p (Westfall and Young 1993){shared}."


def cluster_text(settings: StatisticsSettings, counts_matter: bool, others: int) -> str:
    matched = "Trial types, conditions and groups were compared on subsamples of equally many trials. "
    return (
        f"{matched * (counts_matter and settings.values == 'matched')}Differences were tested by cluster-based "
        "permutation tests over time, bands and series (Maris and Oostenveld 2007), with a cluster-forming p of "
        f"{settings.cluster_threshold:g}. {study_wide_text(others)}"
    )


def threshold_text(settings: GraphSettings, densities: Iterable[float], peers: str) -> str:
    """The edges that a graph keeps. A relative threshold refers to its `peers`."""
    return {
        "density": f"the strongest {series(f'{density * 100:g}%' for density in densities)} of edges",
        "absolute": f"the edges of at least {settings.value:g}",
        "relative": f"the edges of at least {settings.share * 100:g}% of the lowest maximum among {peers}",
        "mst": "the spanning tree of the strongest edges",
    }[settings.threshold]
