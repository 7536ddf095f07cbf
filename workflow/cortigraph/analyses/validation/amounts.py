"""How the measure, the length and the number of channels decide whether a weak planted edge stands out."""

from collections import defaultdict
from pathlib import Path

import mne
import numpy as np

from cortigraph.analyses.validation.planted_edge import SFREQ, edge_rank, other_head, planted_pair, rank_summary
from cortigraph.connectivity import connectivity
from cortigraph.head.model import template_lead_field
from cortigraph.simulation.brain import ALPHA, cap_info
from cortigraph.sources import reconstruct

# Channels and seconds.
_CASES = ((16, 180), (32, 180), (128, 180), (64, 30), (64, 60), (64, 180), (64, 600))
_MEASURES = ("wpli", "dwpli", "imcoh", "plv", "aec")
_AMPLITUDE = 0.5


def amounts(cache: Path, runs: int = 60) -> list[dict[str, object]]:
    """All cases of a run see the same sources, of which the pair has half the background's amplitude in the band."""
    infos = {count: cap_info(f"biosemi{count}", SFREQ) for count, _ in _CASES}
    heads = {count: other_head(info) for count, info in infos.items()}
    lead_fields = {count: template_lead_field(info, cache) for count, info in infos.items()}
    fields, parcels = np.vstack([own for own, _ in heads.values()]), heads[64][1]
    ranks = defaultdict(list)
    for seed in range(runs):
        data, pair = planted_pair(fields, parcels, seed, max(seconds for _, seconds in _CASES), _AMPLITUDE)
        caps = dict(zip(infos, np.split(data, np.cumsum(list(infos))[:-1]), strict=True))
        for count, seconds in _CASES:
            part = caps[count][:, : SFREQ * seconds]
            raw = mne.io.RawArray(part - part.mean(axis=0), infos[count], verbose="error")
            signals = reconstruct(raw, lead_fields[count]).in_band(ALPHA)
            for measure, matrix in connectivity(signals, SFREQ, ALPHA, _MEASURES).items():
                ranks[count, seconds, measure].append(edge_rank(matrix, pair))
    return [
        dict(zip(("channels", "seconds", "measure"), case, strict=True)) | rank_summary(found)
        for case, found in ranks.items()
    ]
