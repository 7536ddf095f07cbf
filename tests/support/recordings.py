"""Small simulated recordings, and writers for the formats that labs use."""

import struct
from pathlib import Path

import edfio
import mne
import numpy as np
import pybv

from cortigraph.reading import read_recording
from cortigraph.settings import ReadingSettings
from cortigraph.simulation.brain import cap_info, pink_noise
from cortigraph.study import Recording


def positions(info):
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def smooth_eeg(montage="biosemi32", seconds=20, sfreq=200, seed=0):
    """About 20 µV from sources whose fields vary smoothly over the cap. It needs no head model."""
    rng, info = np.random.default_rng(seed), cap_info(montage, sfreq)
    points = positions(info)
    sources = points.mean(axis=0) + 0.6 * (points[rng.choice(len(points), 80)] - points.mean(axis=0))
    offsets = points[:, None] - sources
    fields = (offsets * rng.standard_normal((80, 3))).sum(axis=2) / np.linalg.norm(offsets, axis=2) ** 2
    data = fields @ pink_noise((80, round(seconds * sfreq)), sfreq, rng, 1.5)
    data = data / data.std() + 0.03 * rng.standard_normal(data.shape)
    return mne.io.RawArray(20e-6 * data, info)


def bare(data, names, sfreq):
    return mne.io.RawArray(data, mne.create_info(list(names), sfreq, "eeg"))


def read(path, settings=None, **columns):
    return read_recording(
        Recording(subject="1", condition="rest", path=str(path), **columns), ReadingSettings(**(settings or {}))
    )


def write_fif(path, raw):
    raw.save(path, overwrite=True)
    return path


def write_edf(path, microvolts, names, sfreq, unit="uV", scale=1, extra=(), annotations=()):
    """Or BDF, by the path's ending. The stored numbers are `scale` times the microvolts."""
    signal, file = (edfio.BdfSignal, edfio.Bdf) if path.suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    signals = [
        signal(row * scale, sfreq, label=name, physical_dimension=unit)
        for row, name in zip(microvolts, names, strict=True)
    ]
    file([*signals, *extra], annotations=[edfio.EdfAnnotation(*one) for one in annotations]).write(path)
    return path


def write_brainvision(folder, name, volts, names, sfreq, unit="µV", resolution=0.1):
    pybv.write_brainvision(
        data=volts,
        sfreq=sfreq,
        ch_names=list(names),
        fname_base=name,
        folder_out=folder,
        unit=unit,
        resolution=resolution,
    )
    return Path(folder) / f"{name}.vhdr"


def write_gdf(path, microvolts, names, sfreq):
    """Version 2.20, in records of one second, as 32-bit floats."""
    count, records = len(names), microvolts.shape[1] // sfreq
    fixed = bytearray(256)
    fixed[:8], fixed[8:11] = b"GDF 2.20", b"X X"
    struct.pack_into("<H", fixed, 184, count + 1)
    struct.pack_into("<qIIH", fixed, 236, records, 1, 1, count)
    table = b"".join(name.encode().ljust(16) for name in names) + bytes(86 * count) + struct.pack("<H", 4275) * count
    table += b"".join(struct.pack("<d", limit) * count for limit in (-1e4, 1e4, -1e4, 1e4)) + bytes(80 * count)
    table += struct.pack("<I", sfreq) * count + struct.pack("<I", 16) * count + bytes(32 * count)
    samples = microvolts[:, : records * sfreq].reshape(count, records, sfreq).swapaxes(0, 1).astype("<f4")
    path.write_bytes(bytes(fixed) + table + samples.tobytes() + b"\x01" + bytes(7))
    return path
