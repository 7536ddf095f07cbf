"""Writes constraints.txt and each environment's YAML from the ranges in pyproject.toml: `make pins`."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
# Each package names its channel, because conda 26.7 takes `nodefaults` for a channel and fails where there is none.
_HEAD = """# Written by `make pins`.
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.11
  - conda-forge::pip
  - pip:
"""
_EVERYWHERE = ["filelock", "jsonschema", "mne", "netcdf4", "numpy", "pyyaml", "scipy"]
ENVIRONMENTS = {
    "cleaning": [
        *_EVERYWHERE,
        "antio",
        "curryreader",
        "defusedxml",
        "emd-signal",
        "formulaic",
        "mffpy",
        "mne-icalabel",
        "nibabel",
        "nilearn",
        "numba",
        "onnxruntime",
        "pybv",
        "pymatreader",
        "pyprep",
        "pywavelets",
        "pyxdf",
        "scikit-learn",
    ],
    "analysis": [
        *_EVERYWHERE,
        "dipy",
        "emd-signal",
        "formulaic",
        "networkx",
        "nibabel",
        "nilearn",
        "numba",
        "pyamg",
        "scikit-learn",
        "xarray",
    ],
    "drawing": [*_EVERYWHERE, "jinja2", "matplotlib", "networkx", "nibabel", "nilearn", "numba", "pillow", "xarray"],
}


def resolve(*arguments: str, requirements: str = "") -> list[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate", *arguments]
    return subprocess.run(command, input=requirements, capture_output=True, text=True, check=True).stdout.splitlines()


if __name__ == "__main__":
    constraints = HERE / "constraints.txt"
    constraints.write_text("\n".join(resolve(str(HERE.parent / "pyproject.toml"), "--extra", "dev")) + "\n")
    for name, requirements in ENVIRONMENTS.items():
        pins = resolve("-", "--constraint", str(constraints), requirements="\n".join(requirements))
        (HERE / f"{name}.yaml").write_text(_HEAD + "".join(f"      - {pin}\n" for pin in pins))
