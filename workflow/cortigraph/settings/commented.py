"""Writes config/config.yaml: each setting at its default, under its docstring and its choices."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from itertools import pairwise
from typing import Any

import yaml

from cortigraph.home import ROOT
from cortigraph.settings import Config, schema_of, to_plain

_HEADER = """\
# This file has every setting at its default. Your own file needs only what it changes:
#   cortigraph run INPUT OUTPUT --configfile my.yaml
# `make config` writes this file from the declarations in cortigraph.settings.
"""


def commented_config() -> str:
    return "\n".join([_HEADER, *_lines(Config(), "")]) + "\n"


def _lines(section: Any, indent: str) -> Iterator[str]:
    explanations, rules = explanations_of(type(section)), schema_of(type(section))["properties"]
    for name, value in vars(section).items():
        if not indent and rules[name]["type"] == "object":
            yield ""
        explanation = explanations.get(name, "")
        yield from (f"{indent}# {line}" for line in explanation.splitlines() + choices_of(rules[name], explanation))
        if is_dataclass(value):
            yield f"{indent}{name}:"
            yield from _lines(value, indent + "  ")
        else:
            style = None if isinstance(value, tuple | dict) else False
            text = yaml.safe_dump({name: to_plain(value)}, default_flow_style=style, sort_keys=False, width=120)
            yield textwrap.indent(text.rstrip(), indent)


def explanations_of(kind: type) -> dict[str, str]:
    """Python keeps a field's docstring only in the source."""
    found, declaration = {}, ast.parse(inspect.getsource(kind)).body[0]
    for pair in pairwise(ast.iter_child_nodes(declaration)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = text.replace("\n    ", "\n").strip()
    return found


def choices_of(rule: dict[str, Any], explanation: str) -> list[str]:
    """Nothing, if the explanation names them all."""
    choices = [str(choice) for choice in rule.get("items", rule).get("enum", ()) if choice is not None]
    if set(choices) <= set(re.findall(r"\w+", explanation)):
        return []
    return textwrap.wrap(f"It {'lists any' if 'items' in rule else 'is one'} of {', '.join(choices)}.", 112)


if __name__ == "__main__":
    (ROOT / "config/config.yaml").write_text(commented_config(), encoding="utf-8")
