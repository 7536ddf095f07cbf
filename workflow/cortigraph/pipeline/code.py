"""Which code a step runs: the library's modules that it imports, and the versions of what those use."""

import hashlib
import re
from functools import cache
from pathlib import Path

from cortigraph.home import PACKAGE, ROOT

_IMPORT = re.compile(r"^\s*(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_STRINGS_AND_COMMENTS = re.compile(
    r'''(#[^\n]*|"""(?:[^"\\]++|\\.|"(?!""))*+"""|'{3}.*?'{3}|"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+')''', re.DOTALL
)
# These hold the version number, the settings' types and the running of jobs, which shape no result.
_INERT = re.compile(r"cortigraph(\.settings\b.*|\.analyses\.job|\.parallel|\.store\.checksums)?")
# Each imported package that can change a result, and the distributions that it stands for.
_DISTRIBUTIONS = {
    "numpy": ("numpy",),
    "scipy": ("scipy",),
    "mne": ("mne", "scipy"),
    "onnxruntime": ("onnxruntime", "mne-icalabel"),
    "sklearn": ("scikit-learn",),
    "nibabel": ("nibabel", "nilearn"),
    "nilearn": ("nilearn",),
    "cortigraph.drawing.glass": ("nilearn",),
    "networkx": ("networkx",),
    "matplotlib": ("matplotlib", "pillow"),
    "xarray": ("xarray", "pandas", "netcdf4"),
    "formulaic": ("formulaic",),
    "pyamg": ("pyamg",),
    "numba": ("numba",),
    "PyEMD": ("emd-signal",),
    "pyprep": ("pyprep",),
    "pywt": ("pywavelets",),
    "pyxdf": ("pyxdf",),
    "antio": ("antio",),
    "defusedxml": ("defusedxml", "mffpy"),
    "pymatreader": ("pymatreader",),
    "cortigraph.reading.formats.vendors": ("curryreader",),
    "dipy": ("dipy",),
    "jinja2": ("jinja2",),
    "netCDF4": ("netcdf4",),
    "pandas": ("pandas",),
    "cortigraph.report.html": ("pillow",),
    "pybv": ("pybv",),
}
# Files that a module reads or loads without importing them.
_RESOURCES = {
    "cortigraph.atlas": (ROOT, ["resources/*.tsv"]),
    "cortigraph.head.scalp_fields": (ROOT, ["resources/*.npz"]),
    "cortigraph.markers": (PACKAGE, ["markers/*.py"]),
    "cortigraph.report.html": (PACKAGE, ["report/templates/*", "analyses/*/*.html", "analyses/*/*.js"]),
    "cortigraph.analyses.overview.study_page": (PACKAGE, ["analyses/*/section.py"]),
}
# Of those, the file that a step loads without running its code.
_NOT_RUN = {"cortigraph.analyses.connectome.matrices": PACKAGE / "markers/graph.py"}


@cache
def code_of(step: str) -> tuple[dict[str, str], list[str]]:
    """A checksum for each file that the step's module depends on, and the distributions that it uses."""
    files, waiting, seen = dict[str, Path](), {step}, set[str]()
    distributions: set[str] = set()
    while waiting:
        seen.add(module := waiting.pop())
        distributions.update(_DISTRIBUTIONS.get(module) or _DISTRIBUTIONS.get(module.partition(".")[0], ()))
        base, patterns = _RESOURCES.get(module, (PACKAGE, []))
        found = {path.relative_to(base).as_posix(): path for pattern in patterns for path in base.glob(pattern)}
        found = {name: path for name, path in found.items() if path != _NOT_RUN.get(step)}
        if not _INERT.fullmatch(module) and (path := _file_of(module)):
            found[path.relative_to(PACKAGE).as_posix()] = path
        files |= found
        waiting |= {name for path in found.values() if path.suffix == ".py" for name in _imports(path)} - seen
    checksums = {name: _checksum(path) for name, path in sorted(files.items())}
    return checksums, sorted(distributions)


@cache
def pinned_versions(environment: Path) -> dict[str, str]:
    return dict(re.findall(r"- ([\w.-]+)==(\S+)", environment.read_text(encoding="utf-8")))


@cache
def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes() if path.suffix == ".npz" else _text(path).encode()).hexdigest()[:12]


@cache
def _text(path: Path) -> str:
    """With Unix line ends, so that a checkout on Windows is the same code."""
    text = path.read_text(encoding="utf-8")
    return without_comments(text) if path.suffix == ".py" else text


def without_comments(code: str) -> str:
    """Nor docstrings or blank lines. Each job needs this of a hundred files, for which Python's parser is too slow."""
    parts, kept, strings, depth = _STRINGS_AND_COMMENTS.split(f"\n{code}\n"), [], [], 0
    for before, token, after in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        depth += sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        is_docstring = not depth and before.rstrip(" r").endswith("\n") and after.lstrip(" ")[:1] in "\n"
        kept.append(before.rstrip(" r") if is_docstring else before)
        if not (is_docstring or token.startswith("#")):
            kept.append("\0")
            strings.append(token)
    lines = "".join([*kept, parts[-1]]).split("\n")
    pieces = "\n".join(filter(None, map(str.rstrip, lines))).split("\0")
    return "".join(piece + string for piece, string in zip(pieces, [*strings, ""], strict=True))


def _imports(path: Path) -> set[str]:
    modules = set()
    for package, members, module in _IMPORT.findall(_text(path)):
        modules |= {module or package, *(f"{package}.{member}" for member in re.findall(r"\w+", members))}
    return modules


@cache
def _file_of(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "cortigraph" or not parts or not parts[-1].islower():
        return None
    base = PACKAGE.joinpath(*parts)
    return next((path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()), None)
