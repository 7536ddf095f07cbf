"""Prints Snakemake's graph of the rules for Graphviz, for a study of two groups. No recording is read."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

SNAKEFILE = str(Path(__file__).parents[1] / "Snakefile")
_CONFIG = "input: sheet.csv\ncontrasts: {illness: {compare: group, levels: [a, b]}}\n"


def rule_graph() -> str:
    with TemporaryDirectory() as name:
        folder, rows = Path(name), [f"{at},rest,{at}.edf,{group}" for at, group in enumerate("aabb")]
        (folder / "sheet.csv").write_text("\n".join(["subject,condition,path,group", *rows]))
        (folder / "study.yaml").write_text(_CONFIG)
        for at in range(len(rows)):
            (folder / f"{at}.edf").write_text(str(at))
        command = [sys.executable, "-m", "snakemake", "-s", SNAKEFILE, "--rulegraph", "--configfile", "study.yaml"]
        return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


if __name__ == "__main__":
    print(rule_graph())
