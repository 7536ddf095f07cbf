import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.spectra import segment_starts
from cortigraph.subsamples import common_pieces, milliseconds, subsamples, trial_blocks, trial_sizes


def stretches_of(lengths):
    starts = np.cumsum([0, *lengths[:-1]]) + 7 * np.arange(len(lengths))
    return [(int(start), int(start) + length) for start, length in zip(starts, lengths, strict=True)]


@given(
    st.lists(st.lists(st.integers(600, 30_000), min_size=1, max_size=12), min_size=2, max_size=5),
    st.sampled_from([160, 250, 256, 173.61]),
)
def test_every_recording_gives_the_same_pieces_inside_its_stretches(recordings, sfreq):
    recordings = list(map(stretches_of, recordings))
    pieces = common_pieces((milliseconds(own, sfreq) for own in recordings), 2000)
    shapes = set()
    for stretches in recordings:
        for subsample in subsamples(stretches, sfreq, pieces):
            assert all(any(a <= start < stop <= b for a, b in stretches) for start, stop in subsample)
            assert np.diff(np.ravel(subsample)).min() >= 0
            shapes.add((*sorted(stop - start for start, stop in subsample), len(segment_starts(subsample, 300))))
    assert len(shapes) == 1


def test_a_longer_recording_is_used_whole():
    assert common_pieces([[120_000], [40_000]], 2000) == [40_000]
    assert subsamples([(0, 12_000)], 100, [40_000]) == [[(0, 4000)], [(4000, 8000)], [(8000, 12_000)]]
    assert subsamples([(0, 6000)], 100, [40_000]) == [[(0, 4000)], [(2000, 6000)]]
    assert common_pieces([[45_000], [5000] * 9 + [1500]], 2000) == [5000] * 9


@given(st.integers(2, 8), st.lists(st.lists(st.integers(0, 300), min_size=1, max_size=3), min_size=2, max_size=4))
def test_any_recordings_share_a_number_of_trials_near_the_smallest(fewest, extra):
    counts = [[fewest + more for more in own] for own in extra]
    smallest = min(map(min, counts))
    size = max(
        size for size in set.intersection(*(set(trial_sizes(own, fewest)) for own in counts)) if size <= smallest
    )
    assert size > smallest * 2 / 3
    covered = {trial for start, stop in trial_blocks(counts[0][0], size) for trial in range(start, stop)}
    assert counts[0][0] - 0.11 * size <= len(covered) <= counts[0][0]
