"""The names that all analyses share, relative to the output folder. Each analysis has a `names` of its own."""

from dataclasses import dataclass
from pathlib import Path

FORMAT_VERSION = 1

DESCRIPTION = "dataset_description.json"
BIDSIGNORE = ".bidsignore"
REPORT = "report.html"
PAGES = "report"
FIGURES = "figures"
STATE = Path(".cortigraph")

CONFIG = "group/config.yaml"
ATLAS = "group/atlas.tsv"
RECORDINGS = "group/recordings.tsv"
# What BIDS has no name for. The plain channels.tsv is an account of the input, with a status that BIDS lacks.
NOT_BIDS = (
    *(f"/{name}" for name in (REPORT, PAGES, FIGURES, "group", "provenance", "logs", "validation")),
    *("/robustness", "/robustness.html"),
    *("*.nc", "*.fif", "*_provenance.json", "sub-*.tsv", "!*_desc-clean_channels.tsv", "!*_desc-clean_events.tsv"),
)


def stem_of(name: str, datatype: str = "eeg") -> str:
    """From `sub-1_ses-2_task-rest` to `sub-1/ses-2/eeg/sub-1_ses-2_task-rest`."""
    return "/".join([*(part for part in name.split("_") if part.startswith(("sub-", "ses-"))), datatype, name])


def record(step: str, stem: str | None = None) -> str:
    """The provenance file whose presence means that a step has finished."""
    return f"{stem}_desc-{step}_provenance.json" if stem else f"provenance/{step}.json"


def page(name: str) -> str:
    return f"{PAGES}/{name}.html"


@dataclass(frozen=True)
class RecordingFiles:
    root: Path
    name: str
    datatype: str = "eeg"

    def of(self, ending: str, *fields: str) -> Path:
        """The file with this ending, in whose braces the `fields` go."""
        return self.root / f"{stem_of(self.name, self.datatype)}_{ending.format(*fields)}"

    def record(self, step: str) -> Path:
        return self.root / record(step, stem_of(self.name, self.datatype))

    @property
    def cleaned(self) -> Path:
        return self.of("desc-clean_eeg.fif")

    def derivative(self, ending: str) -> Path:
        """The cleaned recording in BIDS: eeg.vhdr, eeg.vmrk, eeg.eeg, eeg.json, channels.tsv or events.tsv."""
        return self.of("desc-clean_{}", ending)

    @property
    def channels(self) -> Path:
        return self.of("channels.tsv")

    @property
    def components(self) -> Path:
        return self.of("components.tsv")

    @property
    def views(self) -> Path:
        return self.of("desc-clean_views.nc")

    @property
    def digitised(self) -> Path:
        return self.of("desc-digitised_positions.nc")

    @property
    def head(self) -> Path:
        return self.of("desc-head_views.nc")

    @property
    def parcels(self) -> Path:
        return self.of("space-source_timeseries.fif")

    @property
    def filters(self) -> Path:
        return self.of("space-source_filter.nc")
