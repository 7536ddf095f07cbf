"""The settings of a Snakemake run, from its config files, its command line or a module's `config`."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from cortigraph.errors import InputError
from cortigraph.home import ROOT
from cortigraph.settings import Config
from cortigraph.study.config import all_keys, layered, schema
from cortigraph.study.text import keyword
from cortigraph.study.yaml_text import read_yaml

_DEFAULTS = ROOT / "config/config.yaml"


def workflow_config(workflow: Any, config: Mapping[str, Any], is_module: bool, warnings: list[str]) -> Config:
    """The files behind `config` are read again as text, so that 007 stays 007 and paths count from their file."""
    given = list(workflow.config_settings.configfiles)
    files = [*(file for file in workflow.configfiles if file not in given), *given]
    values, merged = dict(workflow.config_settings.config), dict[str, Any]()
    for layer in (*map(load_configfile, files), values):
        update_config(merged, layer)
    if config and not merged.keys() <= config.keys():
        # The module has been given a config of its own.
        files, values, merged = [], {}, {}
    layers = [(str(file), Path(file).parent, read_yaml(Path(file), warnings)) for file in [_DEFAULTS, *files]]
    layers.append(("--config", Path(), values))
    layers.append(("config", Path(), {key: value for key, value in config.items() if value != merged.get(key, ...)}))
    if workflow.overwrite_workdir is not None and not is_module:
        layers.append(("--directory", Path(), {"output": str(Path.cwd())}))
    return layered([(source, folder, _ours(source, content, warnings)) for source, folder, content in layers])


def _ours(source: str, content: Mapping[str, Any], warnings: list[str]) -> dict[str, Any]:
    """Without the keys of the user's own rules. One that could be a slip of the pen is no silent matter."""
    sections, found = schema()["properties"], {}
    for key, value in content.items():
        if (name := keyword(str(key)).partition(".")[0]) in sections:
            found[key] = value
        elif near := get_close_matches(name, sections, n=1, cutoff=0.8):
            if isinstance(value, Mapping) and value.keys() & sections[near[0]].get("properties", {}).keys():
                raise InputError(f"{source}: unknown key '{key}'. Did you mean '{near[0]}'?")
            warnings.append(f"{source}: '{key}' is no setting of cortigraph, but '{near[0]}' is.")
        elif inner := [dotted for dotted in all_keys(schema()) if dotted.rpartition(".")[2] == name]:
            warnings.append(f"{source}: '{key}' is no setting of cortigraph, but '{inner[0]}' is.")
    return found
