"""Only Snakemake's public names are used, and none of its objects is changed."""

import ast
import re

from cortigraph.home import PACKAGE, ROOT

SOURCES = [path for path in PACKAGE.rglob("*.py") if path.parent.name == "pipeline" or "snakemake" in path.read_text()]
RULES = [ROOT / "Snakefile", *(ROOT / "workflow").rglob("*.smk")]


def test_no_private_name_is_used():
    for path in [*SOURCES, *RULES]:
        # That is a public name of Python's.
        text = path.read_text().replace("os._exit", "")
        assert not re.findall(r"(?<!self)\._[a-z]\w*|snakemake\S* import .*\b_\w+", text), path


def test_nothing_of_snakemakes_is_assigned_to():
    assigned = {
        ast.unparse(node.value)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    }
    # `arguments` is the parsed command line. All others are cortigraph's own objects.
    assert assigned == {"self", "self.study", "self.reruns", "Run", "job", "record", "arguments"}
    assert not any("setattr" in path.read_text() for path in [*SOURCES, *RULES])
