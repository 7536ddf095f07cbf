"""Settings as dicts and lists, which is how jobs get them and results store them."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any, TypeVar, get_args, get_type_hints

_Settings = TypeVar("_Settings")


def from_plain(kind: type[_Settings], values: Mapping[str, Any]) -> _Settings:
    """Rebuild a (nested) dataclass from dicts and lists. What `values` lacks takes its default."""
    hints = get_type_hints(kind)
    return kind(**{key: _rebuilt(hints[key], value) for key, value in values.items()})


def to_plain(value: Any) -> Any:
    """Only dicts, lists and scalars, with 4.0 as 4, so that equal settings compare and print alike."""
    if is_dataclass(value):
        return to_plain(vars(value))
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _rebuilt(kind: Any, value: Any) -> Any:
    if isinstance(value, Mapping):
        if isinstance(kind, type) and is_dataclass(kind):
            return from_plain(kind, value)
        inner = get_args(kind)[-1] if get_args(kind) else None
        return {key: _rebuilt(inner, item) for key, item in value.items()}
    return tuple(_rebuilt(None, item) for item in value) if isinstance(value, list) else value
