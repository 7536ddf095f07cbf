"""Users' config files, checked against the schema and laid over the defaults."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from cortigraph.errors import InputError, listing, naming, suggestion
from cortigraph.settings import CONDUCTIVITY_TABLES, FILE_KEYS, Config, from_plain, schema_of, to_plain
from cortigraph.study.consistency import check_together
from cortigraph.study.sheet import locate
from cortigraph.study.text import composed, keyword, parse_number
from cortigraph.study.yaml_text import read_yaml

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@cache
def schema() -> dict[str, Any]:
    return schema_of(Config)


def load_config(
    files: Iterable[str | Path] = (),
    values: Mapping[str, Any] | None = None,
    warnings: list[str] | None = None,
) -> Config:
    """Read and check settings: the defaults, then each file in turn, then single values.

    `input`, `output` and `cache` are relative to the working folder, and other paths to the file that names them.

    Args:
        files: YAML files, of which later ones win.
        values: Settings that win over all files, nested as in a file.
        warnings: A list that collects remarks on the files.

    Returns:
        All settings, with an attribute for each section.

    Example:
        >>> load_config(values={"graph": {"density": 0.3}}).graph.density
        0.3
    """
    layers = [(str(file), Path(file).parent, read_yaml(Path(file), warnings)) for file in files]
    return layered([*layers, ("--config", Path(), dict(values or {}))])


def layered(layers: Sequence[tuple[str, Path, Mapping[str, Any]]]) -> Config:
    """Each layer is its name for messages, the folder of its paths, and its content."""
    merged: dict[str, Any] = {}
    for source, folder, content in layers:
        with naming(source):
            layer = _typed(content, schema(), "")
            _validate(layer)
        for key, base in (("input", Path()), ("output", Path()), ("cache", Path()), ("overrides", folder)):
            if layer.get(key):
                layer[key] = locate(layer[key], base)
        for own, (section, key) in product([layer, *layer.get("alternatives", {}).values()], FILE_KEYS):
            if isinstance(value := own.get(section, {}).get(key), list):
                own[section][key] = [locate(file, folder) for file in value]
            elif value and value not in CONDUCTIVITY_TABLES:
                own[section][key] = locate(value, folder)
        merged = _merge(merged, layer, schema())
    config = _with_declared_ratios(from_plain(Config, merged))
    with naming(" and ".join(source for source, _, content in layers if content)):
        check_together(config)
        for name, changes in config.alternatives.items():
            with naming(f"the alternative '{name}'"):
                # Its bands need not have the study's ratios, which then keep their own limits.
                check_together(changed(changed(config, changes), {"spectra": {"ratios": []}}))
    return config


def _with_declared_ratios(config: Config) -> Config:
    """A hypothesis on a ratio asks for it."""
    declared = (one.band for one in config.hypotheses.values() if keyword(one.quantity) == "power_ratio" and one.band)
    ratios = tuple(dict.fromkeys([*config.spectra.ratios, *declared]))
    return replace(config, spectra=replace(config.spectra, ratios=ratios))


def changed(config: Config, changes: Mapping[str, Any]) -> Config:
    return from_plain(Config, _merge(to_plain(config), to_plain(changes), schema()))


def _typed(value: Any, rule: dict[str, Any], key: str) -> Any:
    """`value` as the type that the schema asks for, with keys and choices in their own spelling."""
    kinds = rule["type"] if isinstance(rule["type"], list) else [rule["type"]]
    if value is None or value == "":
        if "null" in kinds:
            return None
        if "object" in kinds or "array" in kinds:
            return {} if "object" in kinds else []
        raise InputError(f"'{key}' has no value.")
    if rule.get("additionalProperties") is True:
        with naming(f"in '{key}'"):
            _validate(changes := _typed_mapping(value, schema(), ""))
        return changes
    if "object" in kinds:
        return _typed_mapping(value, rule, key)
    if "array" in kinds and (isinstance(value, list | tuple) or {"number", "string"}.isdisjoint(kinds)):
        items = value if isinstance(value, list | tuple) else [value]
        return [_typed(item, rule["items"], key) for item in items]
    if isinstance(value, list | tuple | Mapping):
        raise InputError(f"'{key}' must be a single value.")
    text = str(value).strip()
    if "boolean" in kinds:
        if text.casefold() not in _BOOLEANS:
            raise InputError(f"'{key}' must be true or false, not '{text}'.")
        return _BOOLEANS[text.casefold()]
    if "number" in kinds or "integer" in kinds:
        with naming(f"in '{key}'"):
            number = parse_number(text)
        if "enum" in rule and number not in rule["enum"]:
            raise InputError(f"'{key}' must be one of {listing(map(str, rule['enum']))}, not {text}.")
        return int(number) if number.is_integer() else number
    if "enum" in rule:
        if keyword(text) not in rule["enum"]:
            raise InputError(f"'{text}' is no choice for '{key}'. {suggestion(text, filter(None, rule['enum']))}")
        return keyword(text)
    return text


def _typed_mapping(value: Any, rule: dict[str, Any], key: str) -> dict[str, Any]:
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        pairs = [pair for item in value for pair in item.items()]
    elif isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        raise InputError(f"'{key}' must contain indented 'key: value' lines, not {value!r}.")
    known = rule.get("properties")
    typed: dict[str, Any] = {}
    for given, item in pairs:
        name = composed(str(given)).strip() if known is None else keyword(str(given))
        if known is not None and "." in name:
            name, _, inner = name.partition(".")
            item = {inner: item}
        full = f"{key}.{name}" if key else name
        if known is not None and name not in known:
            raise InputError(f"unknown key '{full}'. {_nearest_key(name, full, known)}")
        item = _typed(item, rule["additionalProperties"] if known is None else known[name], full)
        if name in typed:
            if not isinstance(item, dict) or item.keys() & typed[name].keys():
                raise InputError(f"'{full}' is given twice.")
            item |= typed[name]
        typed[name] = item
    return typed


def all_keys(rule: dict[str, Any], prefix: str = "") -> list[str]:
    """Every key of a schema, dotted."""
    return [
        dotted
        for name, inner in rule.get("properties", {}).items()
        for dotted in (prefix + name, *all_keys(inner, f"{prefix}{name}."))
    ]


def _nearest_key(name: str, full: str, siblings: Iterable[str]) -> str:
    if misplaced := [key for key in all_keys(schema()) if key.rpartition(".")[2] == name]:
        return f"Did you mean '{misplaced[0]}'?"
    prefix = full.removesuffix(name)
    return suggestion(name, siblings).replace("mean '", f"mean '{prefix}")


def _validate(layer: dict[str, Any]) -> None:
    import jsonschema

    error = jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema()).iter_errors(layer))
    if error is not None:
        key = ".".join(part for part in error.absolute_path if isinstance(part, str))
        hint = error.schema.get("description", "") if isinstance(error.schema, dict) else ""
        if error.validator in ("maxItems", "maxProperties") and len(error.message) > 100:
            raise InputError(f"'{key}' has too many entries. The limit is {error.validator_value}.")
        raise InputError(f"in '{key}': {error.message}. {hint}".strip())


def _merge(base: dict[str, Any], layer: dict[str, Any], rule: dict[str, Any]) -> dict[str, Any]:
    """Sections merge key by key. Lists, and mappings with the user's own keys, are replaced whole."""
    merged = dict(base)
    for key, value in layer.items():
        inner = rule["properties"][key]
        merged[key] = _merge(base.get(key, {}), value, inner) if "properties" in inner else value
    return merged


def config_text(config: Config) -> str:
    """YAML that `load_config` turns into the same config."""
    return yaml.safe_dump(to_plain(config), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
