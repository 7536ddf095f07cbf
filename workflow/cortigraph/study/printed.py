"""The names under which conditions and groups are printed."""

from collections.abc import Mapping
from typing import TypeVar

from cortigraph.study.columns import level_of

_Value = TypeVar("_Value")


def given_for(label: str, given: Mapping[str, _Value]) -> _Value | None:
    return next((value for key, value in given.items() if level_of(key) == level_of(label)), None)


def printed(label: str, names: Mapping[str, str]) -> str:
    """A cell of a design, such as `drug, post`, is named part by part."""
    return given_for(label, names) or ", ".join(given_for(part, names) or part for part in label.split(", "))


def level_name(column: str, level: str) -> str:
    """A number or a letter says little by itself."""
    return f"{column} {level}" if len(level) < 2 or level.isdecimal() else level
