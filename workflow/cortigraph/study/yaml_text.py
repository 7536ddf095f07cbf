"""YAML read as text, so that the schema and not YAML's guesses decides what `007`, `no` or `0,6` is."""

from pathlib import Path
from typing import Any

import yaml

from cortigraph.errors import InputError, naming
from cortigraph.study.text import read_text

_MAX_BYTES = 2**20
_MAX_VALUES = 30_000
_MAX_DEPTH = 20


def read_yaml(path: Path, warnings: list[str] | None = None) -> dict[str, Any]:
    """Nested dicts and lists whose leaves are strings or None."""
    text = read_text(path, warnings, _MAX_BYTES)
    try:
        with naming(path):
            documents = [node for node in _compose(text) if node.tag != "tag:yaml.org,2002:null"]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}, line {line}: not valid YAML ({error.problem}).{hint}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML ({str(error).splitlines()[0]}).") from error
    if not documents:
        return {}
    if len(documents) > 1 or not isinstance(documents[0], yaml.MappingNode):
        raise InputError(f"{path}: a config must be one set of 'key: value' lines, with a space after ':'.")
    remaining = _MAX_VALUES

    def convert(node: yaml.Node, depth: int) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0 or depth > _MAX_DEPTH:
            raise InputError(f"{path}: its references (*name) expand without bound.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag == "tag:yaml.org,2002:null" else node.value
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, depth + 1) for item in node.value]
        mapping, merged = {}, dict[str, Any]()
        for key, value in node.value:
            if key.tag == "tag:yaml.org,2002:merge":
                parts = content if isinstance(content := convert(value, depth + 1), list) else [content]
                if not all(isinstance(part, dict) for part in parts):
                    raise InputError(f"{path}, line {key.start_mark.line + 1}: '<<' takes sets of 'key: value' lines.")
                merged = {name: item for part in parts[::-1] for name, item in part.items()} | merged
                continue
            if not isinstance(key, yaml.ScalarNode) or key.value in mapping:
                raise InputError(f"{path}, line {key.start_mark.line + 1}: this key is given twice.")
            mapping[key.value] = convert(value, depth + 1)
        return merged | mapping

    return convert(documents[0], 0)


class _Loader(yaml.SafeLoader):
    """It stops early, since parsing a megabyte of short values would take many seconds."""

    values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.values += 1
        if self.values > _MAX_VALUES:
            raise InputError(f"it has more keys and values than the limit of {_MAX_VALUES:,}.")
        return super().compose_node(parent, index)


def _compose(text: str) -> list[yaml.Node]:
    try:
        return list(yaml.compose_all(text, Loader=_Loader))
    except yaml.scanner.ScannerError:
        # Tabs after or between values mean nothing; only in an indent is their width unknown.
        lines = [(line, line.lstrip(" \t")) for line in text.split("\n")]
        spaced = [line[: -len(rest)] + rest.replace("\t", " ") if rest else "" for line, rest in lines]
        return list(yaml.compose_all("\n".join(spaced), Loader=_Loader))
