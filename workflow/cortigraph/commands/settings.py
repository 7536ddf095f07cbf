"""The settings that a command line gives."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml

from cortigraph.errors import InputError
from cortigraph.home import ROOT
from cortigraph.settings import Config
from cortigraph.study.config import load_config


def configured(options: Namespace, **values: Any) -> Config:
    given: dict[str, Any] = {}
    for pair in options.config:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--config takes KEY=VALUE, not '{pair}'.")
        try:
            given[key] = None if text == "null" else yaml.load(text, yaml.BaseLoader) if text[:1] in "[{" else text
        except yaml.YAMLError as error:
            raise InputError(f"--config {pair}: not a list such as [a, b] or a mapping such as {{a: b}}.") from error
    if getattr(options, "subjects", None) and options.command != "physionet":
        given["select.subjects"] = options.subjects
    files = ["physionet"] * (options.command == "physionet") + options.configfile
    presets = {path.stem: path for path in (ROOT / "config/presets").glob("*.yaml")}
    # A preset goes by its name, or by its path in a checkout, wherever the package is installed.
    known = presets | {f"config/presets/{path.name}": path for path in presets.values()}
    warnings: list[str] = []
    config = load_config(
        [file if Path(file).is_file() else known.get(file, file) for file in files], given | values, warnings
    )
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return config
