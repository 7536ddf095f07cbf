"""Every name in the output folder. Paths are relative to it."""

from dataclasses import dataclass
from pathlib import Path

FORMAT_VERSION = 1

DESCRIPTION = "dataset_description.json"
REPORT = "report.html"
PAGES = "report"
FIGURES = "figures"
STATE = Path(".cortigraph")
BIDSIGNORE = ".bidsignore"
# What BIDS has no name for. The plain channels.tsv is an account of the input, with a status that BIDS lacks.
NOT_BIDS = (
    *(f"/{name}" for name in (REPORT, PAGES, FIGURES, "group", "provenance", "logs", "validation")),
    *("*.nc", "*.fif", "*_provenance.json"),
    *(f"*_{table}.tsv" for table in ("components", "pairs", "contacts", "responses", "channels")),
    "!*_desc-clean_channels.tsv",
)

CONFIG = "group/config.yaml"
ATLAS = "group/atlas.tsv"
RECORDINGS = "group/recordings.tsv"
POWER = "group/power.tsv"
NODES = "group/nodes.tsv"
NETWORKS = "group/networks.tsv"
GRAPHS = "group/graphs.tsv"
NETWORK_EDGES = "group/network_edges.tsv"
RELIABILITY = "group/reliability.tsv"
PAIR_CLASSES = "group/pair_classes.tsv"
LEAKAGE = "group/leakage.nc"
CONTRASTS = "group/contrasts.tsv"
CLUSTERS = "group/contrast_clusters.tsv"
SUBJECTS = "group/contrast_subjects.tsv"
DYNAMIC = "group/dynamic.tsv"
DYNAMIC_CLUSTERS = "group/dynamic_clusters.tsv"
CONTACTS = "group/contacts.tsv"
IEEG_MEAN = "group/ieeg_coherence.nc"
IEEG_POWER = "group/ieeg_power.nc"
IEEG_CLUSTERS = "group/ieeg_clusters.tsv"
FEATURES = "group/features.csv"
ARFF = "group/features.arff"
CLASSIFICATION = "group/classification.tsv"
CONFUSION = "group/confusion.tsv"
IMPORTANCE = "group/importance.tsv"
TABLES = (RECORDINGS, POWER, NODES, NETWORKS, GRAPHS, NETWORK_EDGES, RELIABILITY, PAIR_CLASSES)


def group_mean(space: str) -> str:
    return f"group/space-{space}_mean.nc"


def dynamic_mean(space: str) -> str:
    return f"group/space-{space}_dynamic.nc"


def contrast_edges(label: str, space: str) -> str:
    return f"group/contrast-{label}_space-{space}_edges.nc"


def stem_of(name: str, datatype: str = "eeg") -> str:
    """From `sub-1_ses-2_task-rest` to `sub-1/ses-2/eeg/sub-1_ses-2_task-rest`."""
    return "/".join([*(part for part in name.split("_") if part.startswith(("sub-", "ses-"))), datatype, name])


def record(step: str, stem: str | None = None) -> str:
    """The provenance file whose presence means that a step has finished."""
    return f"{stem}_desc-{step}_provenance.json" if stem else f"provenance/{step}.json"


def log(step: str, stem: str | None = None) -> str:
    return f"logs/{stem}_{step}.log" if stem else f"logs/{step}.log"


def page(name: str) -> str:
    return f"{PAGES}/{name}.html"


@dataclass(frozen=True)
class RecordingFiles:
    root: Path
    name: str
    datatype: str = "eeg"

    def _file(self, ending: str) -> Path:
        return self.root / f"{stem_of(self.name, self.datatype)}_{ending}"

    def record(self, step: str) -> Path:
        return self.root / record(step, stem_of(self.name, self.datatype))

    @property
    def cleaned(self) -> Path:
        return self._file("desc-clean_eeg.fif")

    def derivative(self, ending: str) -> Path:
        """The cleaned recording in BIDS: eeg.vhdr, eeg.vmrk, eeg.eeg, eeg.json, channels.tsv or events.tsv."""
        return self._file(f"desc-clean_{ending}")

    @property
    def channels(self) -> Path:
        return self._file("channels.tsv")

    @property
    def components(self) -> Path:
        return self._file("components.tsv")

    @property
    def views(self) -> Path:
        return self._file("desc-clean_views.nc")

    @property
    def digitised(self) -> Path:
        return self._file("desc-digitised_positions.nc")

    @property
    def head(self) -> Path:
        return self._file("desc-head_views.nc")

    @property
    def parcels(self) -> Path:
        return self._file("space-source_timeseries.fif")

    @property
    def filters(self) -> Path:
        return self._file("space-source_filter.nc")

    def connectivity(self, space: str) -> Path:
        return self._file(f"space-{space}_connectivity.nc")

    def summary(self, space: str) -> Path:
        return self._file(f"space-{space}_summary.nc")

    def pairs(self, space: str) -> Path:
        return self._file(f"space-{space}_pairs.tsv")

    def graph(self, space: str) -> Path:
        return self._file(f"space-{space}_graph.nc")

    def dynamic(self, space: str) -> Path:
        return self._file(f"space-{space}_dynamic.nc")

    def dynamic_pairs(self, space: str) -> Path:
        return self._file(f"space-{space}_desc-pairs_dynamic.nc")

    @property
    def contacts(self) -> Path:
        return self._file("contacts.tsv")

    @property
    def responses(self) -> Path:
        return self._file("responses.tsv")

    @property
    def coherence(self) -> Path:
        return self._file("coherence.nc")

    @property
    def power(self) -> Path:
        return self._file("power.nc")

    @property
    def features(self) -> Path:
        return self._file("features.nc")
