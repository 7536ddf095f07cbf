"""Running the command on small studies, and comparing what it wrote."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import mne
import numpy as np
import pandas
import xarray
import yaml

from support.recordings import smooth_eeg, write_fif

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "cortigraph"]
SMALL = {
    "bands": {"alpha": [8, 13]},
    "connectivity": {"measures": ["wpli"], "spaces": ["source"], "pairs": False},
    "quality": {"min_clean_seconds": 10},
    "statistics": {"permutations": 100},
    "figures": {"formats": ["png"], "dpi": 50},
}

# The cheapest study that has every kind of result.
TINY = SMALL | {"connectivity": SMALL["connectivity"] | {"spaces": ["sensor"]}, "cleaning": {"ica": {"method": "none"}}}


def cortigraph(*arguments, status=0, command=COMMAND, **options):
    """Everything that the command printed."""
    done = subprocess.run(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    assert status in (None, done.returncode), done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


class Study:
    """A folder of simulated recordings with its sheet and config, both of which a test can edit."""

    def __init__(self, folder, cache, subjects=("a", "b"), config=SMALL):
        self.folder, self.output, self.rows = folder, folder / "out", []
        self.sheet, self.config_file = folder / "sheet.tsv", folder / "config.yaml"
        self.config = yaml.safe_load(yaml.safe_dump(config | {"cache": str(cache)}))
        folder.mkdir(parents=True, exist_ok=True)
        for subject in subjects:
            self.add(subject)

    def add(self, subject, condition="rest", seed=None, **columns):
        path = f"{(number := len(list(self.folder.glob('*_raw.fif'))))}_raw.fif"
        write_fif(self.folder / path, smooth_eeg(seed=number if seed is None else seed))
        self.rows.append({"subject": subject, "condition": condition, "path": path, **columns})

    def arguments(self, *rest, output=None):
        pandas.DataFrame(self.rows).to_csv(self.sheet, sep="\t", index=False)
        self.config_file.write_text(yaml.safe_dump(self.config, sort_keys=False))
        return ["run", str(self.sheet), str(output or self.output), "--configfile", str(self.config_file), *rest]

    def run(self, *rest, output=None, **options):
        return cortigraph(*self.arguments(*rest, output=output), **options)

    def stamps(self):
        """When each job last finished, as `clean a` or `tables`."""
        paths = [*self.output.glob("sub-*/*eeg/*_provenance.json"), *self.output.glob("provenance/*.json")]
        return {job_name(path.name): path.stat().st_mtime_ns for path in paths}

    def rerun(self, *rest, **options):
        """The jobs that a run does."""
        before = self.stamps()
        self.run(*rest, **options)
        return {job for job, stamp in self.stamps().items() if before.get(job) != stamp}


def job_name(record):
    return re.sub(r"sub-(\w+?)_.*desc-(\w+)_provenance", r"\2 \1", record.removesuffix(".json"))


def result_files(output):
    folders = [*output.glob("sub-*"), output / "group"]
    return sorted(
        path.relative_to(output)
        for folder in folders
        for path in folder.rglob("*")
        if path.suffix in (".fif", ".nc", ".tsv")
    )


def assert_same_results(one, other):
    """To the last bit."""
    assert result_files(one) == result_files(other) != []
    for name in result_files(one):
        assert_same_file(one, other, name)


def assert_same_file(one, other, name):
    """Pages and records name their folders, so they need only be there."""
    both = [side / name for side in (one, other)]
    assert both[1].exists(), name
    if both[0].suffix == ".nc":
        xarray.testing.assert_identical(*map(xarray.load_dataset, both))
    elif both[0].suffix == ".fif":
        np.testing.assert_array_equal(*(mne.io.read_raw_fif(path).get_data() for path in both))
    elif both[0].suffix in (".tsv", ".csv", ".png"):
        assert both[0].read_bytes() == both[1].read_bytes(), name


def rules():
    """The name, environment and module of each rule that runs a step."""
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    found = re.findall(r'rule (\w+):\n +""".*?step\.conda\("(\w+)"\).*?step\.runs\("(\S+)"\)', text, re.DOTALL)
    return [(rule, environment, f"cortigraph.analyses.{module}") for rule, environment, module in found]


def copy_checkout(folder):
    """Without what git ignores."""
    listed = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.run(listed, cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def commit_all(folder):
    for step in ("init -b main", "add .", "-c user.name=test -c user.email=test@localhost commit -m copy"):
        subprocess.run(["git", *step.split()], cwd=folder, check=True, capture_output=True)
    return folder


def assert_all_declared(output, *targets):
    """Snakemake knows every result of a finished study."""
    command = [sys.executable, "-m", "snakemake", *targets, "--delete-all-output", "-n"]
    printed = cortigraph("--configfile", output / "group/config.yaml", command=command, cwd=ROOT)
    known = set(re.findall(r"^Would delete (.*)$", printed, re.MULTILINE))
    files = {path.relative_to(output).as_posix() for path in output.rglob("*") if path.is_file()}
    assert {name for name in files - known if not name.startswith((".", "logs/"))} == {"dataset_description.json"}


def with_faults(folder, code):
    """An environment in which each Python first runs this code."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(textwrap.dedent(code))
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


def damage(path):
    """One bit, with the size and the time of change kept."""
    status, content = path.stat(), bytearray(path.read_bytes())
    content[-9] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
