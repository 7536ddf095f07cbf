"""Writes reference.md from the public names' docstrings, and settings.md from the settings' declarations."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import yaml

from cortigraph.settings import Config, schema_of, to_plain
from cortigraph.settings.commented import choices_of, explanations_of

HERE = Path(__file__).parent
_NOTICE = "<!-- `make config` writes this page. Change the docstrings instead. -->"
_REFERENCE = """# Library reference

This page describes each public name of the [library](library.md). The examples assume `import numpy as np` and the
import that stands under the name. `rest.edf` is a recording of 32 channels and 20 s at 200 Hz, and `recordings.csv` is
a sheet that lists it. A shape such as (nodes, samples) names the axes of a NumPy array."""
_SETTINGS = """# Settings

This page lists every setting with its default. Your own file needs only those that it changes, and is given with
`--configfile`. A name with dots is nested there, so `graph.density` is written as `graph: {density: 0.3}`. On the
command line it is `--config graph.density=0.3`. The [glossary](glossary.md) explains the terms."""


def public_names() -> Iterator[tuple[str, str, Any]]:
    """The module, name and object of each entry in the table of library.md."""
    table = (HERE / "library.md").read_text(encoding="utf-8")
    for module, names in re.findall(r"^\| `(cortigraph\.\w+)` \| (.*) \|$", table, re.MULTILINE):
        for name in re.findall(r"`(\w+)[\w.]*`", names):
            yield module, name, getattr(importlib.import_module(module), name)


def reference() -> str:
    parts, last = [_NOTICE, _REFERENCE], ""
    for module, name, thing in public_names():
        parts += [f"## {module}"] * (module != last) + [f"### {name}"]
        parts += [f"```python\nfrom {module} import {name}{_call(thing)}\n```", *_sections(thing)]
        last = module
    return "\n\n".join(parts) + "\n"


def _call(thing: Any) -> str:
    if not inspect.isfunction(thing):
        return ""
    signature = inspect.signature(thing)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    text = re.sub(r"<function .*? at \w+>", "...", str(inspect.Signature(bare)))
    return "\n\n" + textwrap.fill(thing.__name__ + text, 100, subsequent_indent="    ")


def _sections(thing: Any) -> Iterator[str]:
    """From a docstring in Google's style."""
    summary, *rest = re.split(r"^(\w+):\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    yield summary.strip()
    for title, body in zip(rest[::2], (textwrap.dedent(text).strip() for text in rest[1::2]), strict=True):
        if title == "Example":
            yield f"```pycon\n{body}\n```"
        elif title == "Returns":
            yield f"**Returns:** {body}"
        else:
            rows = [(f"`{name}`", text) for name, text in re.findall(r"^(\w+): (.*(?:\n .*)*)", body, re.MULTILINE)]
            yield _table(("Argument" if title == "Args" else "Attribute", "Meaning"), rows)


def settings() -> str:
    return "\n\n".join([_NOTICE, _SETTINGS, *_section(Config(), "")]) + "\n"


def _section(section: Any, prefix: str) -> Iterator[str]:
    texts, rules = explanations_of(type(section)), schema_of(type(section))["properties"]
    rows, inner = [], list[str]()
    for name, value in vars(section).items():
        text, _, example = texts[name].partition("For example:\n")
        if is_dataclass(value) or example:
            inner += [
                f"{'###' if prefix else '##'} {prefix}{name}",
                _plain(f"{text.strip()} {_limit(rules[name])}".strip()),
            ]
            inner += [f"```yaml\n{textwrap.dedent(example)}\n```"] if example else _section(value, f"{prefix}{name}.")
        else:
            default = yaml.safe_dump([to_plain(value)], default_flow_style=True, sort_keys=False, width=999)[1:-2]
            meaning = _plain(" ".join([text, *choices_of(rules[name], text), _limit(rules[name])]))
            rows.append((f"`{prefix}{name}`", f"`{default}`", meaning))
    yield _table(("Setting", "Default", "Meaning"), rows)
    yield from inner


def _limit(rule: dict[str, Any]) -> str:
    """Of what sizes arrays or repeats work."""
    kinds = {"array": "maxItems", "object": "maxProperties"}
    for kind in rule["type"] if isinstance(rule["type"], list) else [rule["type"]]:
        if 2 < (most := rule.get(kinds.get(kind, "maximum"), 0)) < 2**31:
            return f"It has at most {most:,} entries." if kind in kinds else f"It is at most {most:,}."
    return ""


def _plain(text: str) -> str:
    return re.sub(r"([*\[\]])", r"\\\1", text)


def _table(header: tuple[str, ...], rows: list[Any]) -> str:
    lines = ["| " + " | ".join(" ".join(cell.split()) for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


if __name__ == "__main__":
    for page in (reference, settings):
        (HERE / f"{page.__name__}.md").write_text(page(), encoding="utf-8")
