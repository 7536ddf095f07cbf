"""How one recording would be read by each analysis. What is found before a problem stays in `facts` and `warnings`."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cortigraph.analyses import hooks
from cortigraph.cleaning.clean import examine
from cortigraph.errors import InputError, Unusable, listing, naming
from cortigraph.reading.blocks import POOLED, overlong
from cortigraph.reading.channels import in_use
from cortigraph.reading.load import load
from cortigraph.reading.names import electrode_name
from cortigraph.reading.opening import open_recording, own_blocks
from cortigraph.reading.overruling import overridden_channels, overruled_events
from cortigraph.reading.passband import narrowest
from cortigraph.reading.protocol import PROVOKED
from cortigraph.reading.read import Reading, arrange, loading_facts
from cortigraph.reading.spans import Event, events_of, is_bad
from cortigraph.reading.trials import chosen_kinds
from cortigraph.settings import Config, to_plain
from cortigraph.store.quality import faults_of_signals
from cortigraph.store.spaces import NO_SOURCES, SOURCES_NEED, band_warnings, has_sources
from cortigraph.study.analyses import analyses_of, is_cleaned, signals, uses_sources
from cortigraph.study.overrides import Override
from cortigraph.study.parts import freesurfer_files
from cortigraph.study.recording import HEAD_FIELDS, Recording
from cortigraph.study.text import require_file

PREVIEW_SECONDS = 60


@dataclass
class Inspection:
    """`blocks` are the recordings that are cut from this one."""

    recording: Recording
    config: Config
    overrides: Sequence[Override]
    assigned: Mapping[str, str]
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    events: Counter[str] = field(default_factory=Counter)
    blocks: Sequence[Recording] = ()
    seconds: float = 0
    amplitude: float = 0
    fingerprint: list[int] = field(default_factory=list)
    lost: set[str | None] = field(default_factory=set)

    @property
    def excluded(self) -> int:
        """How many of the study's recordings that come from this file would be."""
        return (len(self.blocks) or 1) if None in self.lost else len(self.lost)

    def exclude(self, reason: str, condition: str | None = None, start: str = "It") -> None:
        """The whole file, or the blocks of one `condition`."""
        self.lost.add(condition)
        self.warnings.append(f"{start} will be excluded{f' as {condition}' if condition else ''}: {reason}")

    def problem(self) -> str | None:
        """Read the recording, up to what stands in the way."""
        try:
            with naming(self.recording.path):
                (self._scalp if is_cleaned(self.config, self.recording) else self._analyses)()
                self._blocks()
        except InputError as error:
            return str(error)
        return None

    def _scalp(self) -> None:
        config = self.config
        loaded = load(self.recording, config.reading, PREVIEW_SECONDS)
        self.facts, self.warnings = loading_facts(loaded), loaded.warnings
        reading = arrange(loaded, self.recording, config.reading)
        self.facts, self.seconds, self.fingerprint = reading.facts, loaded.seconds, reading.fingerprint
        self.warnings = [text for text in reading.warnings if not (self.blocks and text.startswith((POOLED, PROVOKED)))]
        facts = {"channels": len(reading.raw.ch_names), "passband": narrowest(reading.passband, (0, loaded.sfreq / 2))}
        self.warnings += band_warnings(facts, config.bands)
        if uses_sources(config) and not has_sources(facts):
            sensors = signals(config, analyses_of(config, self.recording)[0]) != {"source"}
            if sensors:
                self.warnings.append(NO_SOURCES)
            else:
                self.exclude(SOURCES_NEED)
        list(overridden_channels(self.overrides, in_use(reading.channels), electrode_name))
        events = overruled_events(events_of(reading.raw), self.overrides, loaded.start, loaded.start + loaded.seconds)
        self.channels = reading.raw.ch_names
        self.events.update(
            one.description for one in loaded.events if not is_bad(one) and 0 <= one.onset < loaded.seconds
        )
        self._analyses()
        self._head()
        for name, (_, high) in config.bands.items():
            if high > loaded.sfreq / 2:
                raise InputError(f"the band '{name}' reaches {high:g} Hz, but its rate is {loaded.sfreq:g} Hz.")
        if loaded.seconds < (least := config.quality.min_clean_seconds):
            self.exclude(f"'quality.min_clean_seconds' is {least:g}.")
        self._signals(reading, events, loaded.seconds > reading.raw.duration + 1)

    def _signals(self, reading: Reading, events: Sequence[Event], in_part: bool) -> None:
        """PREP would take minutes, so the criteria stand in for it."""
        try:
            found = examine(replace(reading), events, replace(self.config.cleaning, prep=False), self.overrides)
        except Unusable as error:
            faults = (
                [str(error).removesuffix(".")] if reading.raw.duration >= self.config.quality.min_clean_seconds else []
            )
        else:
            faults = list(faults_of_signals(found.facts, to_plain(self.config.quality)))
            self.warnings += found.warnings
            self.amplitude = found.survey.amplitude_uv
            mended = {found.channels.names[at]: texts for at, texts in sorted(found.channels.corrected.items())}
            for text in dict.fromkeys(text for texts in mended.values() for text in texts):
                told = f"{listing((name for name in mended if text in mended[name]), 40)} ({text})"
                self.facts["mended"] = "; ".join(filter(None, [self.facts.get("mended"), told]))
        for text in faults:
            self.exclude(f"{text}.", start="By its first minute, it" if in_part else "It")

    def _blocks(self) -> None:
        if not self.blocks:
            return
        opened = open_recording(self.recording, self.config.reading)
        found, least = [], self.config.quality.min_clean_seconds
        first, last = self.recording.start or 0, self.recording.stop or math.inf
        for block in self.blocks:
            try:
                spans = [(max(a, first), min(b, last)) for a, b in own_blocks(opened, block) if b > first and a < last]
                lengths = [b - a for a, b in spans]
                self.warnings += [f"As {block.condition}: {text}" for text in (overlong(spans) if spans else ())]
                found.append(f"{block.condition} ({len(lengths)} with {sum(lengths):.0f} s)")
                if sum(lengths) < least and is_cleaned(self.config, block):
                    raise Unusable(
                        f"its blocks last {sum(lengths):.0f} s, and 'quality.min_clean_seconds' is {least:g}."
                    )
            except Unusable as error:
                self.exclude(str(error), block.condition)
        self.facts["blocks"] = listing(found) or "none"

    def _analyses(self) -> None:
        for inspect in hooks(analyses_of(self.config, self.recording), "check", "inspect"):
            inspect(self)

    def trials(self, counts: Mapping[str, int], needed: bool) -> None:
        self.facts["events"], least = counted(counts), self.config.trials.min_trials
        try:
            kinds = chosen_kinds(counts, self.config.trials, self.warnings)
            found = {kind: sum(counts[name] for name in names) for kind, names in kinds.items()}
            self.facts["trials"] = counted(found) if found or needed else "none, so it is taken as a whole"
            if (found or needed) and max(found.values(), default=0) < least:
                raise Unusable(f"no trial type occurs {least} times, as 'trials.min_trials' asks.")
        except Unusable as error:
            self.exclude(str(error))

    def _head(self) -> None:
        recording = self.recording
        files = {name: getattr(recording, name) for name in HEAD_FIELDS if getattr(recording, name)}
        for file in files.values():
            require_file(Path(file))
        if recording.tissues and self.config.head.model != "fem":
            raise InputError(f"{recording.tissues}: a tissue volume needs 'head.model: fem'.")
        if recording.anatomy and Path(recording.anatomy).is_dir():
            if not (parts := freesurfer_files(Path(recording.anatomy))):
                raise InputError(f"{recording.anatomy}: this is no FreeSurfer subject's folder.")
            files["anatomy"] += f" (FreeSurfer, with {listing(parts)})"
        self.facts |= files


def counted(counts: Mapping[str, int]) -> str:
    return listing(f"{name} ({count})" for name, count in counts.items()) or "none"
