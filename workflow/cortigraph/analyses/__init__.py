"""A folder for each analysis, with its files, steps, figures and section of the report.

A step is a module with `run(job)`. `section.py` gives the analysis's part of the study page, and `check.py` what
`cortigraph check` says of it.
"""

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def hooks(analyses: Iterable[str], module: str, function: str) -> Iterator[Callable[..., Any]]:
    """That function of each analysis that has it."""
    for name in (f"{__name__}.{analysis}.{module}" for analysis in analyses):
        if find_spec(name) and (found := getattr(import_module(name), function, None)):
            yield found
