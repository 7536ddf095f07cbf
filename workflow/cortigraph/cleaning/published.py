"""PREP as published (Bigdely-Shamlo et al. 2015), run by pyprep."""

import warnings
from collections.abc import Sequence
from itertools import pairwise

import mne
import numpy as np

from cortigraph.cleaning.bad_channels import Channels
from cortigraph.cleaning.filters import undo_turns
from cortigraph.errors import Unusable
from cortigraph.reading.spans import Event, pieces
from cortigraph.settings import CleaningSettings

_REASONS = {"bad_by_SNR": "snr", "bad_by_hf_noise": "hf_noise"}


def run_prep(
    raw: mne.io.BaseRaw, events: Sequence[Event], channels: Channels, settings: CleaningSettings
) -> mne.io.RawArray:
    """The recording without its mains and at PREP's robust reference. What PREP finds bad goes into `channels`.

    PREP knows no breaks, so it is given the good stretches joined, each moved to continue the one before.
    """
    from pyprep import PrepPipeline

    sfreq, line, data = raw.info["sfreq"], raw.info["line_freq"], raw.get_data()
    parts = [data[:, start:stop] for start, stop, good in pieces(events, sfreq, data.shape[1]) if good]
    if not parts:
        return raw
    for before, part in pairwise(parts):
        part += before[:, -1:] - part[:, :1]
    # Once the channels are mixed by a new reference, no shift can align them.
    for part in parts if settings.channel_delay_us else ():
        undo_turns(part, 1e-6 * settings.channel_delay_us * sfreq, channels.turns, [(0, part.shape[1])])
    whole = mne.io.RawArray(np.hstack(parts), raw.info, verbose="error")
    whole.info["bads"] = [channels.names[at] for at in channels.reasons]
    lines = np.arange(line, sfreq / 2, line) if line else np.empty(0)
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            prep = PrepPipeline(
                whole,
                {"ref_chs": "eeg", "reref_chs": "eeg", "line_freqs": lines},
                raw.get_montage(),
                random_state=settings.seed,
                channel_wise=True,
                matlab_strict=True,
            ).fit()
    except (OSError, ValueError) as error:
        raise Unusable(f"PREP gave up: {' '.join(str(error).split())} Try 'cleaning.prep: false'.") from error
    found = (prep.noisy_channels_original, prep.noisy_channels_before_interpolation)
    for name in prep.interpolated_channels:
        keys = [key for own in found for key, names in own.items() if name in names and key != "bad_all"]
        reasons = [_REASONS.get(key, key.removeprefix("bad_by_")) for key in dict.fromkeys(keys)]
        if name != channels.reference:
            channels.reasons.setdefault(channels.names.index(name), reasons or ["prep"])
    cleaned = np.split(prep.EEG_before_interpolation, np.cumsum([part.shape[1] for part in parts])[:-1], axis=1)
    for part, own in zip(parts, cleaned, strict=True):
        part[:] = own
    return mne.io.RawArray(data, raw.info, verbose="error")
