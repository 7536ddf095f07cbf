"""What a comparison's effect is, in words."""

from typing import Any

from cortigraph.report.wording import series

Facts = dict[str, Any]


def is_f(comparison: Facts) -> bool:
    return bool(comparison.get("effects", 1) > 1)


def numbers(comparison: Facts) -> str:
    """The tested number, if there is one."""
    return " times ".join(comparison.get("numbers", ()))


def _factors(comparison: Facts) -> list[list[str]]:
    """Those between subjects first."""
    return list(comparison.get("factors", [comparison["levels"]]))


def _slope(comparison: Facts) -> str:
    return numbers(comparison) + " within subjects" * comparison.get("changing", False)


def _inner(comparison: Facts) -> tuple[list[str], list[str] | None]:
    """What is taken of each subject or group, and the two levels that are compared in that, or None for a slope."""
    factors = _factors(comparison)
    if numbers(comparison) and not comparison.get("by_groups"):
        return [" less ".join(one) for one in factors], None
    slope = [f"the slope on {_slope(comparison)}"] * bool(numbers(comparison))
    return [*(" less ".join(one) for one in factors[1:]), *slope], factors[0]


def taken(comparison: Facts) -> str:
    """Follows the name of a measure, such as `, taken as post less pre,`."""
    inner = [] if is_f(comparison) else _inner(comparison)[0]
    return f", taken as {' and as '.join(inner)}," * bool(inner)


def way(comparison: Facts, sign: int, words: tuple[str, str] = ("higher", "lower"), plural: bool = False) -> str:
    """Such as `is higher in a than in b`. The sign 0 leaves the direction open."""
    ending = "" if plural else "s"
    if is_f(comparison):
        if len(comparison["test"]) > 1:
            return f"show{ending} an interaction of {series(comparison['test'])}"
        return f"differ{ending} between {series(comparison['levels'])}"
    if (levels := _inner(comparison)[1]) is None:
        return f"{('change', 'rise', 'fall')[sign]}{ending} with {_slope(comparison)}"
    if not sign:
        return f"differ{ending} between {series(levels)}"
    return f"{'are' if plural else 'is'} {words[sign < 0]} in {levels[0]} than in {levels[1]}"


def effect(comparison: Facts) -> str:
    """What the difference is, such as `a less b`."""
    if is_f(comparison):
        return f"the {'interaction' if len(comparison['test']) > 1 else 'effect'} of {series(comparison['test'])}"
    inner, levels = _inner(comparison)
    outer = " less ".join(levels) if levels else f"the slope on {_slope(comparison)}"
    return outer + f", with each value taken as {' and as '.join(inner)}" * bool(inner)


def design(comparison: Facts) -> str:
    return comparison.get("model") or ("paired" if comparison["paired"] else "between groups")
