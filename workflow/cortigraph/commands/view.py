"""`cortigraph view`: a recording's header, its traces in MNE's browser or as an image, and its samples as text."""

import os
import sys
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from cortigraph.commands.settings import configured
from cortigraph.errors import InputError, listing, naming
from cortigraph.reading.derivations import Derivations, open_derivations, resolve
from cortigraph.reading.spans import Event, set_events
from cortigraph.settings import ReadingSettings
from cortigraph.store.tables import cell
from cortigraph.study.chbmit import is_summary, seizures_around, summary_beside
from cortigraph.study.recording import Recording

_IMAGE_SECONDS = 10
_MAX_VALUES = 250_000_000
_BLOCK = 2**14


def main(options: Namespace) -> int:
    path, settings = Path(options.file).absolute(), configured(options).reading
    events, inside = options.events or summary_beside(path), "_ieeg" in path.name
    recording = Recording(
        subject="", condition="", path=str(path), sfreq=options.sfreq, unit=options.unit, events=events
    )
    recording = replace(recording, start=options.start, stop=options.stop, datatype="ieeg" if inside else "eeg")
    with naming(path):
        if (options.start or 0) < 0:
            raise InputError("--start is in seconds from the first sample, and cannot be negative.")
        found = _open(recording, settings)
        stream, lacking = found.stream, list[str]()
        if events and is_summary(events):
            stream.events += [
                Event(start, stop - start, "seizure") for start, stop in seizures_around(Path(events), path)
            ]
        rows = resolve(options.channels or list(found.rows), list(found.rows), lacking)
        if lacking:
            raise InputError(lacking[0])
    print(_header(found), flush=True)

    def read(first: int, last: int) -> np.ndarray:
        block = stream.read(first, last)[list(found.rows.values())]
        return np.array([block[plus] - (0 if minus is None else block[minus]) for plus, minus in rows.values()])

    if options.export:
        separator = "," if options.export.suffix.lower() == ".csv" else "\t"
        with _new(options.export).open("w", encoding="utf-8") as file:
            file.write(
                separator.join(["time", *(cell(name).replace(separator, " ") + " (uV)" for name in rows)]) + "\n"
            )
            for first in range(stream.first, stream.last, _BLOCK):
                last = min(first + _BLOCK, stream.last)
                table = np.vstack([np.arange(first, last) / stream.sfreq, 1e6 * read(first, last)]).T
                np.savetxt(file, table, ["%.6f"] + ["%.7g"] * len(rows), separator)
        print(f"Samples: {options.export}")
    if options.image or not (options.header or options.export):
        has_display = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        image = options.image or (None if has_display else _unused(path))
        last = (
            stream.last
            if options.stop or not image
            else min(stream.last, stream.first + round(_IMAGE_SECONDS * stream.sfreq))
        )
        if (last - stream.first) * len(found.rows) > _MAX_VALUES:
            raise InputError(f"{path}: too long to show at once. Choose a part with --start and --stop.")
        _show(read(stream.first, last), list(rows), found, _new(image) if image else None, path.name)
    return 0


def _open(recording: Recording, settings: ReadingSettings) -> Derivations:
    """A wrong unit is what one may want to look at."""
    try:
        return open_derivations(recording, settings)
    except InputError as error:
        found = open_derivations(recording, settings, amplitude=False)
        found.stream.warnings.append(f"The scale may be wrong, which --unit corrects: {error}")
        return found


def _header(found: Derivations) -> str:
    stream, raw = found.stream, found.stream.signals.raw
    seconds = raw.n_times / stream.sfreq
    counts = Counter(event.description for event in stream.events if -event.duration <= event.onset < seconds)
    labels = ((name, stream.channels[row].label.strip()) for name, row in found.rows.items())
    lines = [
        ("format", stream.signals.format),
        ("recorded", str(raw.info["meas_date"] or "not stated").removesuffix("+00:00")),
        ("signal", f"{len(found.rows)} channels, {stream.sfreq:g} Hz, {seconds:.1f} s"),
        ("unit", listing(sorted({channel.unit or "not stated" for channel in stream.channels}))),
        ("channels", ", ".join(name if name == label else f"{name} ({label})" for name, label in labels)),
        ("not shown", ", ".join(f"{one.label.strip()} ({one.unused})" for one in found.others) or "none"),
        ("events", listing((f"{name} ({count})" for name, count in counts.most_common()), 20) or "none"),
        *(("warning", text) for text in stream.warnings),
    ]
    return "\n".join(f"{key + ':':<11}{text}" for key, text in lines)


def _new(path: Path) -> Path:
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists already, and is left as it is. Give another name.")
    return path


def _unused(recording: Path) -> Path:
    names = (Path(f"{recording.stem}{f'-{number}' * (number > 1)}.png") for number in range(1, 10_000))
    return next(name for name in names if not os.path.lexists(name))


def _show(data: np.ndarray, names: list[str], found: Derivations, image: Path | None, title: str) -> None:
    """The browser's clock starts at zero: with `show_first_samp`, MNE 1.13 draws the annotations at wrong times."""
    import matplotlib
    from matplotlib.ticker import MaxNLocator

    stream = found.stream
    start = stream.first / stream.sfreq
    raw = mne.io.RawArray(np.nan_to_num(data), mne.create_info(names, stream.sfreq, "eeg"), verbose="error")
    set_events(raw, [event._replace(onset=event.onset - start) for event in stream.events])
    scale = float(f"{4 * np.median(raw.get_data(stop=2**16).std(axis=1)) or 1e-5:.1g}")
    title += f" (0 s here is {start:g} s in the file)" * (start > 0)
    options = {"scalings": {"eeg": scale}, "title": title, "clipping": None, "verbose": "error"}
    matplotlib.rcParams["text.parse_math"] = False
    if image is None:
        raw.plot(block=True, **options)
        return
    if image.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise InputError(f"{image}: an image's name ends in .png, .svg, .pdf or .jpg.")
    matplotlib.use("agg")
    with mne.use_log_level("error"), mne.viz.use_browser_backend("matplotlib"):
        figure = raw.plot(duration=raw.times[-1], n_channels=len(names), show=False, show_scrollbars=False, **options)
    ticks = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(start, start + raw.times[-1])
    ticks = [tick for tick in ticks if 0 <= tick - start <= raw.times[-1]]
    figure.mne.ax_main.set_xticks([tick - start for tick in ticks], [f"{tick:.10g}" for tick in ticks])
    figure.set_size_inches(12, min(2 + 0.25 * len(names), 60))
    figure.canvas.draw()
    figure.savefig(image, dpi=110, bbox_inches="tight")
    print(f"Image: {image}")
