"""The types that settings are declared with, and the JSON schema that follows from a type."""

from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

_JSON_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}
_Item = TypeVar("_Item")


class Limits:
    """Keywords of JSON Schema, for `Annotated`. A `description` is the hint after a refusal."""

    def __init__(self, **keywords: Any) -> None:
        self.keywords = keywords


def one_of(*choices: str | int) -> Limits:
    return Limits(enum=list(choices))


def at_most(limit: float) -> Limits:
    """For a number, or the length of a list or a mapping, that sizes arrays or repeats work."""
    return Limits(maximum=limit, maxItems=limit, maxProperties=limit)


RELATIVE = "names files, relative to the config that gives them"
Positive = Annotated[float, Limits(exclusiveMinimum=0)]
NotNegative = Annotated[float, Limits(minimum=0)]
Share = Annotated[Positive, Limits(maximum=1, description="It is a share: write 0.6 for 60%.")]
Count = Annotated[int, Limits(minimum=1)]
Seconds = Annotated[Positive, at_most(3600)]
Samples = Annotated[Count, at_most(10_000)]
FEW = at_most(100)
Seed = Annotated[int, Limits(minimum=0, maximum=2**32 - 1)]
File = Annotated[str | None, RELATIVE]
Space = Annotated[str, one_of("source", "sensor")]

Distinct = Annotated[tuple[_Item, ...], Limits(uniqueItems=True)]
OneOrMore = Annotated[tuple[_Item, ...], Limits(uniqueItems=True, minItems=1)]
Names = tuple[str, ...]
SomeNames = Annotated[Names, Limits(minItems=1)]
Pair = Annotated[tuple[str, str], Limits(uniqueItems=True, description="Write pairs as [[a, b], [c, d]].")]

# Settings to lay over the study's own. They are checked as those are.
Changes = Annotated[dict[str, str], Limits(additionalProperties=True, minProperties=1)]

Band = tuple[float, float]
_Frequency = Annotated[NotNegative, at_most(50_000)]
Hertz = tuple[_Frequency, _Frequency]
_BAND_HINT = Limits(description="A band is [low, high] in Hz, with decimal points, such as [0.5, 4].")
Bands = Annotated[dict[str, Annotated[Hertz, _BAND_HINT]], Limits(minProperties=1, maxProperties=100)]


def schema_of(kind: Any) -> dict[str, Any]:
    """Every rule has a `type`, and there are no references or alternatives, so that a reader can walk it."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        limits = {key: value for one in parts if isinstance(one, Limits) for key, value in one.keywords.items()}
        return schema_of(parts[0]) | limits
    if origin in (Union, UnionType):
        first, second = map(schema_of, parts)
        choices = {"enum": [*first["enum"], None]} if "enum" in first and second["type"] == "null" else {}
        return first | second | choices | {"type": [first["type"], second["type"]]}
    if origin is tuple:
        length = {} if parts[-1] is ... else {"minItems": len(parts), "maxItems": len(parts)}
        return {"type": "array", **length, "items": schema_of(parts[0])}
    if origin is dict:
        return {"type": "object", "additionalProperties": schema_of(parts[1])}
    if is_dataclass(kind):
        needed = [one.name for one in fields(kind) if one.default is MISSING and one.default_factory is MISSING]
        rule = {"type": "object", "additionalProperties": False} | ({"required": needed} if needed else {})
        return rule | {"properties": {one.name: schema_of(one.type) for one in fields(kind)}}
    return {"type": _JSON_TYPES[kind]}


def file_keys(config: Any) -> tuple[tuple[str, str], ...]:
    """Section and key of each setting that is marked `RELATIVE`."""
    sections = {one.name: fields(one.type) for one in fields(config) if is_dataclass(one.type)}
    return tuple((name, one.name) for name, own in sections.items() for one in own if RELATIVE in get_args(one.type))
