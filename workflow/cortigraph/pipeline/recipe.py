"""A job's recipe is all that its result depends on. It runs again when that differs from the stored one."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from cortigraph.cache import digest, installed_version
from cortigraph.errors import listing
from cortigraph.pipeline.code import code_of
from cortigraph.settings import FILE_KEYS
from cortigraph.store.checksums import checksum
from cortigraph.store.records import read_record, sha256

# Parameters that say where things are, or that enter the recipe in another form.
_NOT_INGREDIENTS = ("cache", "files", "quality", "solve", "drawings")
_PATH_FIELDS = ("path", "electrodes", "channels", "events")
# All other parts count as `params`. New content of an input is what `mtime` stands for.
_TRIGGERS = {"code": "code", "versions": "software_env", "inputs": "mtime", "upstream": "mtime"}


def make_recipe(
    root: Path,
    module: str,
    params: Mapping[str, Any],
    upstream: Sequence[str],
    version: Callable[[str], str | None] = installed_version,
) -> dict[str, Any]:
    """`upstream` are the records of the steps before, below `root`. No folder is named, so a study can be moved.

    A job that follows a step of the whole study may name its `basis`: the records that it truly needs, and those of
    which it needs only the facts. While those stay, so does its result.
    """
    recipe = {name: value for name, value in params.items() if name not in _NOT_INGREDIENTS}
    if row := recipe.get("recording"):
        recipe["recording"] = _without_folders(row)
    if members := recipe.get("members"):
        recipe["members"] = [member | {"recording": _without_folders(member["recording"])} for member in members]
    if "individual" in recipe:
        recipe["individual"] = {field: Path(file).name for field, file in recipe["individual"].items()}
    for section, key in FILE_KEYS:
        if value := recipe.get("settings", {}).get(section, {}).get(key):
            short = [Path(file).name for file in value] if isinstance(value, list) else Path(value).name
            recipe["settings"] = recipe["settings"] | {section: recipe["settings"][section] | {key: short}}
    if "files" in params:
        recipe["inputs"] = [[Path(file).name, checksum(root, Path(file))] for file in params["files"]]
    if "quality" in params:
        # The verdict counts and not the limits, so a new limit reruns only the recordings that cross it.
        previous = read_record(root / upstream[0])
        recipe["verdict"] = list(previous.verdict(params["quality"])) if previous else None
    if "basis" in params:
        facts = (_known(_facts, root / path) for path in params["basis"]["facts"])
        recipe["basis"] = digest(*facts, *(_digest(root / path) for path in params["basis"]["records"]))
    code, distributions = code_of(module)
    digests = (_digest(root / path) for path in sorted(upstream))
    recipe["upstream"] = hashlib.sha256("".join(digests).encode()).hexdigest()[:16]
    return recipe | {"code": code, "versions": {name: version(name) for name in distributions}}


def _without_folders(row: Mapping[str, Any]) -> dict[str, Any]:
    names = {field: Path(row[field]).name for field in _PATH_FIELDS if field in row}
    return {field: value for field, value in row.items() if field != "sidecars"} | names


def changes(old: Mapping[str, Any], new: Mapping[str, Any], triggers: Collection[str]) -> dict[str, str]:
    """The parts of a recipe that differ, each in words. `triggers` are those of Snakemake's --rerun-triggers."""
    ignored = ("basis", "upstream") if old.get("basis", "") == new.get("basis") else ("basis",)
    return {
        part: listing(_explained(part, old.get(part), new.get(part)), most=3)
        for part in {**old, **new}
        if part not in ignored
        and old.get(part) != new.get(part)
        and _TRIGGERS.get(part, "params") in {*triggers, "mtime"}
    }


def _digest(path: Path) -> str:
    return _known(sha256, path) or hashlib.sha256().hexdigest()


def _facts(path: Path) -> str | None:
    return json.dumps(record.facts) if (record := read_record(path)) else None


def _known(read: Callable[[Path], str | None], path: Path) -> str | None:
    try:
        return _remembered(read, path.absolute(), (status := path.stat()).st_ctime_ns, status.st_ino)
    except OSError:
        return None


@lru_cache(maxsize=16)
def _remembered(read: Callable[[Path], str | None], path: Path, *_: int) -> str | None:
    """A record of the whole study is large, and comes before each subject's."""
    return read(path)


def _explained(part: str, old: Any, new: Any) -> Iterator[str]:
    match part:
        case "inputs":
            files = {name for name, _ in {*map(tuple, old or [])} ^ {*map(tuple, new or [])}}
            yield f"the content of {listing(sorted(files)) or 'its files'} changed"
        case "code":
            modules = [name for name in {**old, **new} if old.get(name) != new.get(name)]
            yield f"the code of {listing(modules, 3)} changed"
        case "upstream":
            yield "the steps before it have new results"
        case "verdict":
            yield f"the recording is now {new[0]}" if new else "the step before it has not been done"
        case "recordings" | "members":
            yield "the study's recordings, their columns or their overrides changed"
        case "settings" | "versions" | "recording":
            yield from _differences("" if part != "recording" else "its ", old, new)
        case _:
            yield f"its {part} changed"


def _differences(key: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            joint = "." if key and not key.endswith(" ") else ""
            yield from _differences(f"{key}{joint}{name}", old.get(name), new.get(name))
    elif old != new:
        yield f"{key} was {json.dumps(old, ensure_ascii=False)} and is {json.dumps(new, ensure_ascii=False)}"
