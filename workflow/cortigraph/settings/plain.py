"""Settings and records as dicts and lists, which is how jobs get them and results store them."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import is_dataclass
from functools import cache
from types import UnionType
from typing import Any, NoReturn, TypeVar, get_args, get_origin, get_type_hints

_Typed = TypeVar("_Typed")
_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def from_plain(kind: type[_Typed], values: Any) -> _Typed:
    """Rebuild a dataclass, or a dict or tuple of them, from dicts and lists. What `values` lacks takes its default."""
    return _rebuilt(kind, values)


def only_given(kind: type[_Typed], values: Mapping[str, Any], prefix: str = "") -> _Typed:
    """As `from_plain`, but reading a setting that `values` lacks fails. Its default may not be the user's choice."""
    hints = _hints(kind)
    given = {
        key: only_given(hints[key], value, f"{prefix}{key}.")
        if is_dataclass(hints[key])
        else _rebuilt(hints[key], value)
        for key, value in values.items()
    }
    if withheld := {key: _Withheld(prefix + key) for key in hints.keys() - given.keys()}:
        kind = type(kind.__name__, (kind,), withheld)
    settings = object.__new__(kind)
    vars(settings).update(given)
    return settings


def updated(settings: _Typed, **changes: Any) -> _Typed:
    """As `dataclasses.replace`, which would read the settings that `only_given` withholds."""
    vars(result := copy(settings)).update(changes)
    return result


def to_plain(value: Any) -> Any:
    """Only dicts, lists and scalars, with 4.0 as 4, so that equal settings compare and print alike."""
    if is_dataclass(value):
        return to_plain(vars(value))
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value by its dotted key."""
    for key, value in settings.items():
        yield from flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


class _Withheld:
    """Stands where a class has a setting's default. An instance's own value goes before it."""

    def __init__(self, key: str) -> None:
        self.key = key

    def __get__(self, *_: object) -> NoReturn:
        raise RuntimeError(f"the step reads the setting '{self.key}', which its rule does not pass")


def _rebuilt(kind: Any, value: Any) -> Any:
    parts = get_args(kind) or (None,)
    if get_origin(kind) is UnionType:
        return _rebuilt(parts[0], value)
    if isinstance(value, Mapping):
        if isinstance(kind, type) and is_dataclass(kind):
            return kind(**{key: _rebuilt(_hints(kind)[key], item) for key, item in value.items()})
        return {key: _rebuilt(parts[-1], item) for key, item in value.items()}
    return tuple(_rebuilt(parts[0], item) for item in value) if isinstance(value, list) else value
