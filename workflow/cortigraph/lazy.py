"""A package's public names, imported when first used. Each job is a process, and pays for all that it imports."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_first_use(package: str, **modules: str) -> Callable[[str], Any]:
    """The package's `__getattr__`. `modules` gives the submodule of each name."""

    def public(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    return public
