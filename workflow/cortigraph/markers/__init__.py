"""The quantities that are measured in each recording and tested. Each file with a list `MARKERS` declares some."""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from itertools import product
from pkgutil import iter_modules
from typing import NamedTuple

from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.errors import InputError
from cortigraph.markers.levels import Level
from cortigraph.markers.marker import Marker, axis_labels
from cortigraph.settings import Config, band_pairs, band_ratios

# The order of tables and texts. Further files follow by their names.
_FIRST = ("power", "coupling", "graph", "direction", "spectrum", "slowing")


@cache
def declared() -> list[Marker]:
    files = dict.fromkeys([*_FIRST, *(module.name for module in iter_modules(__path__))])
    return [marker for file in files for marker in getattr(import_module(f"{__name__}.{file}"), "MARKERS", ())]


def chosen(config: Config, among: Iterable[Marker] | None = None) -> list[Marker]:
    return [marker for marker in (declared() if among is None else among) if marker.wanted(config)]


class FamilyKey(NamedTuple):
    """The columns by which tables name a family of tests."""

    band: str | None
    measure: str | None
    threshold: str | None
    level: str
    quantity: str

    @property
    def marker(self) -> Marker:
        return declaration(self)[0]

    @property
    def kind(self) -> str:
        """The findings of one band and kind are told together."""
        return EVERY_MEASURE[self.measure].kind if self.measure else self.marker.kind or self.marker.name

    @property
    def label(self) -> str:
        """Such as: the clustering of alpha wPLI."""
        marker, level = declaration(self)
        return (level.label or marker.label).format(band=self.band, measure=self.measure and in_text(self.measure))

    @property
    def title(self) -> str:
        """The label without its band and article, such as: relative power."""
        return " ".join(self._replace(band="").label.removeprefix("the ").split())

    @property
    def caution(self) -> str | None:
        return EVERY_MEASURE[self.measure].caution if self.measure else None

    def bands(self, config: Config) -> tuple[str, ...]:
        return bands_in(self.band, config)


def whole_brain_keys(config: Config) -> Iterator[FamilyKey]:
    """Of the chosen markers that need no threshold."""
    for marker in (marker for marker in chosen(config) if "threshold" not in marker.dims):
        axes = {dim.partition("_")[0]: labels for dim, labels in axis_labels(marker.dims, config, []).items()}
        levels = [level.quantity or marker.name for level in marker.levels if level.name == "global"]
        for band, measure, quantity in product(axes.get("band", [None]), axes.get("measure", [marker.measure]), levels):
            yield FamilyKey(band, measure, None, "global", quantity)


def bands_in(label: str | None, config: Config) -> tuple[str, ...]:
    """A band itself, or the two of a ratio or of a pair. Of a pair, the slower is first."""
    if not label or label in config.bands:
        return (label,) if label else ()
    return (band_pairs(config.bands) | band_ratios(config)).get(label, (label,))


@cache
def declaration(key: FamilyKey) -> tuple[Marker, Level]:
    for marker in declared():
        for level in marker.levels if marker.measure in (None, key.measure) else ():
            if (level.name, level.quantity or marker.name) == (key.level, key.quantity):
                return marker, level
    raise InputError(f"the results have tests of '{key.quantity}', which no marker declares. Run the study again.")


def in_text(measure: str) -> str:
    """A measure's label within a sentence."""
    label = EVERY_MEASURE[measure].label
    return label.lower() if label.endswith("oherence") else label
