"""Equal amounts of data from recordings of unequal length, without leaving the rest unused.

An estimator's bias depends on how much it is given, and in how many pieces. So the recordings that are compared are cut
into the same pieces, and a longer one gives several such subsamples.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Collection, Iterable, Sequence

from cortigraph.errors import Unusable
from cortigraph.stretches import Stretch

# So much of a subsample may stay unused, which saves nearly equal lengths a second subsample.
_SPARE = 0.1


def milliseconds(stretches: Iterable[Stretch], sfreq: float) -> list[int]:
    return [int((stop - start) * 1000 / sfreq + 1e-6) for start, stop in stretches]


def common_pieces(recordings: Iterable[Sequence[int]], shortest: float) -> list[int]:
    """The lengths, longest first, that can be cut from each recording's lengths of stretches."""
    left, pieces = [sorted(own) for own in recordings], []
    while (piece := min(own[-1] for own in left)) >= shortest:
        pieces.append(piece)
        for own in left:
            insort(own, own.pop(bisect_left(own, piece)) - piece)
    return pieces


def subsamples(stretches: Sequence[Stretch], sfreq: float, pieces: Sequence[int]) -> list[list[Stretch]]:
    """Ways to cut the `pieces` (in milliseconds) from the stretches, each close together and all evenly spread."""
    if not pieces:
        raise Unusable("the recordings have no length in common.")
    lengths = milliseconds(stretches, sfreq)
    found: dict[tuple[Stretch, ...], None] = {}
    for start in spread_starts(sum(lengths), sum(pieces)):
        margin = 0
        while (places := _fitted(lengths, pieces, start - margin, start + sum(pieces) + margin)) is None:
            if margin > sum(lengths):
                raise ValueError("the pieces do not fit in these stretches")
            margin += margin // 2 + 500
        firsts = ((stretches[at][0] + int(offset * sfreq / 1000 + 1e-6), piece) for at, offset, piece in places)
        found[tuple((first, first + int(piece * sfreq / 1000 + 1e-6)) for first, piece in firsts)] = None
    return list(map(list, found))


def spread_starts(total: int, size: int) -> list[int]:
    """The starts of the fewest evenly spaced blocks of this size that cover the total."""
    count = max(math.ceil(total / size - _SPARE), 1)
    return [(total - size) // 2] if count == 1 else [at * (total - size) // (count - 1) for at in range(count)]


def trial_sizes(counts: Collection[int], fewest: int) -> list[int]:
    """The numbers of trials at which a recording's kinds may have to be compared: with each other, or with those of
    other recordings, which have `fewest` at least. All recordings share the sizes 2, 3, 4, 6, 8, 12 and so on."""
    shared = [size << step for step in range(max(counts).bit_length()) for size in (2, 3)]
    first = max(size for size in shared if size <= max(min(fewest, *counts), 2))
    return sorted({size for size in shared if first <= size <= max(counts)} | set(counts))


def trial_blocks(count: int, size: int) -> list[Stretch]:
    """Blocks of consecutive trials that cover them all, or none if there are too few."""
    return [(start, start + size) for start in spread_starts(count, size)] if size <= count else []


def _fitted(lengths: Sequence[int], pieces: Sequence[int], start: int, stop: int) -> list[tuple[int, int, int]] | None:
    """Stretch, offset and length of each piece between two clean times. Each takes the least room that holds it."""
    rooms, passed = [], 0
    for at, length in enumerate(lengths):
        first, last = max(start - passed, 0), min(stop - passed, length)
        rooms += [(last - first, at, first)] * (last > first)
        passed += length
    rooms.sort()
    places = []
    for piece in pieces:
        if (best := bisect_left(rooms, (piece, 0, 0))) == len(rooms):
            return None
        room, at, first = rooms.pop(best)
        places.append((at, first, piece))
        insort(rooms, (room - piece, at, first + piece))
    return sorted(places)
