"""Recordings that hold the same data."""

import filecmp
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from cortigraph.errors import InputError
from cortigraph.study.parts import samples_file
from cortigraph.study.recording import Recording
from cortigraph.study.text import read_bytes

# Unrelated recordings share none.
_LEAST_SHARED = 3


def same_files(recordings: Iterable[Recording]) -> list[str]:
    """Warnings of those that name one file, or files with the same bytes. No signal is read."""
    by_size, groups = defaultdict(list), []
    for one in recordings:
        path, size = Path(one.path), None
        with suppress(OSError, InputError):
            size = (path := samples_file(path)).stat().st_size
        by_size[size or one.path, one.start, one.stop, one.stream].append((one, path))
    for (length, *_), members in by_size.items():
        alike = defaultdict(list)
        for one, path in members if len(members) > 1 else ():
            key: object = path
            with suppress(InputError):
                if isinstance(length, int) and path.suffix != ".json":
                    key = read_bytes(path, 4096, length // 2)
            alike[key].append((one, path))
        for (first, path), *rest in alike.values():
            with suppress(OSError):
                groups.append([first, *(one for one, own in rest if own == path or filecmp.cmp(own, path, False))])
    return [_warning(one.name for one in group) for group in groups if len(group) > 1]


def same_signals(fingerprints: Mapping[str, Sequence[int]]) -> list[list[str]]:
    """The groups of names whose recordings are, in part, copies of each other."""
    owners = defaultdict(list)
    for name, own in fingerprints.items():
        for value in own:
            owners[value].append(name)
    groups: dict[str, frozenset[str]] = {}
    shared = Counter(pair for names in owners.values() for pair in combinations(names, 2))
    for pair in (pair for pair, count in shared.items() if count >= _LEAST_SHARED):
        group = frozenset(name for one in pair for name in groups.get(one, [one]))
        groups |= dict.fromkeys(group, group)
    return sorted(map(sorted, set(groups.values())))


def copy_warnings(fingerprints: Mapping[str, Sequence[int]]) -> list[str]:
    return list(map(_warning, same_signals(fingerprints)))


def _warning(names: Iterable[str]) -> str:
    return f"The same data stand for {', '.join(sorted(names))}. Keep one, or they count as independent."
