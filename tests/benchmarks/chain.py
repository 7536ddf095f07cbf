"""The stock libraries from a raw file to source-space degree, stage by stage."""

import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs

from benchmarks.measuring import Stages
from cortigraph.head.template import template_bem
from cortigraph.reading import read_recording
from cortigraph.settings import default_bands
from support import stock

MEASURES = ["coh", "imcoh", "plv", "pli", "wpli"]
_CHUNK_SECONDS = 5
_MEASURED_SECONDS = 60


def stock_connectivity(signals, sfreq, measures):
    epochs = mne.make_fixed_length_epochs(
        mne.io.RawArray(signals, mne.create_info(len(signals), sfreq, "eeg")), 2, overlap=1
    )
    low, high = zip(*default_bands().values(), strict=True)
    found = spectral_connectivity_epochs(
        epochs.get_data(), method=measures, sfreq=sfreq, mode="fourier", fmin=low, fmax=high, faverage=True
    )
    return [np.abs(one.get_data("dense")) for one in found]


def stock_chain(paths, folder, mesh, fair, measures=MEASURES):
    """The stages' costs, and the last recording's bad channels and number of removed components.

    The plain chain works at the native rate and builds all dipoles' courses; of a long recording, that step is
    timed on the first minute and scaled. The `fair` one resamples to 250 Hz and inverts label by label.
    """
    mne.set_log_level("error")
    stage, inverse, bem = Stages(), None, template_bem(mesh, folder / "cache")
    for path in paths:
        # Names and positions, which the stock libraries would need by hand, are not counted.
        raw = read_recording(path).raw
        raw.info["line_freq"] = raw.info["line_freq"] or 60
        with stage("clean: filters, interpolation"):
            raw = raw.resample(250) if fair and raw.info["sfreq"] > 250 else raw
            raw.filter(0.5, None)
        with stage("clean: mains"):
            stock.remove_mains(raw)
        with stage("clean: pyprep"):
            raw.info["bads"] = bads = sorted(stock.pyprep_bads(raw).get_bads())
        with stage("clean: Picard"):
            ica, wide = stock.fit_ica(raw, decim=2 if raw.times[-1] > 300 else 1)
        with stage("clean: ICLabel"):
            ica.exclude = stock.artefact_components(ica, wide)
            del wide
        with stage("clean: filters, interpolation"):
            stock.finish(raw, ica)
        with stage("sources: set-up"):
            if inverse is None:
                space, labels = stock.surface_space(folder)
                arguments = stock.eloreta_arguments(raw)
                inverse = mne.minimum_norm.prepare_inverse_operator(
                    stock.inverse_operator(raw, space, bem), 1, **arguments
                )
                arguments |= {"prepared": True, "pick_ori": "vector"}
            else:
                raw.set_eeg_reference(projection=True)
        signals = (
            _label_wise(raw, inverse, labels, arguments, stage)
            if fair
            else _chunked(raw, inverse, labels, arguments, stage)
        )
        with stage("connectivity: spectral measures"):
            for matrices in stock_connectivity(signals, raw.info["sfreq"], measures):
                for matrix in np.moveaxis(matrices, -1, 0):
                    ((matrix + matrix.T) >= np.quantile(matrix[np.tril_indices(len(matrix), -1)], 0.4)).sum(axis=0)
    return dict(stage), bads, len(ica.exclude)


def _label_wise(raw, inverse, labels, arguments, stage):
    with stage("sources: inverse"):
        courses = (mne.minimum_norm.apply_inverse_raw(raw, inverse, label=label, **arguments) for label in labels)
        return np.array([stock.first_component(course.data) for course in courses])


def _chunked(raw, inverse, labels, arguments, stage):
    step = round(_CHUNK_SECONDS * raw.info["sfreq"])
    measured = min(raw.n_times, round(_MEASURED_SECONDS * raw.info["sfreq"]))
    parts = []
    with stage("sources: inverse", scale=raw.n_times / measured):
        for start in range(0, measured, step):
            chunk = mne.minimum_norm.apply_inverse_raw(raw, inverse, start=start, stop=start + step, **arguments)
            parts.append([stock.first_component(chunk.in_label(label).data) for label in labels])
    return np.tile(np.hstack(parts), -(-raw.n_times // measured))[:, : raw.n_times]
