"""The exceptions that blame the input. Any other exception is a fault of cortigraph."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """A file, table, setting or array cannot be used as given. It is a `ValueError` whose message says what to change.

    Example:
        >>> from cortigraph.graphs import by_density
        >>> try:
        ...     by_density(np.zeros((3, 3)), 60)
        ... except InputError as error:
        ...     print(error)
        a density is a share between 0 and 1, not 60.
    """


class Unusable(InputError):
    """A recording was read, but too little of it is sound to go on with."""


class PastLimit(InputError):
    """The study or its design is larger than the manual allows. Even `check` stops at that."""


@contextmanager
def naming(source: str | Path) -> Iterator[None]:
    """Put a file's name before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(source)):
            raise
        raise type(error)(f"{source}: {error}") from error


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and each that led to it."""
    while error:
        yield error
        error = error.__cause__ or error.__context__


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[near[0]]}'?"
    return f"Known: {listing(by_folded.values(), most=20)}."


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
