"""The manual's examples are valid, its measured tables and its rule graph are current, and it keeps to its terms."""

import ast
import re
import runpy
import textwrap

import pytest
import yaml

from benchmarks import manual
from cortigraph import __version__
from cortigraph.home import PACKAGE
from cortigraph.settings import Config
from cortigraph.study import load_config, read_study
from support.runs import ROOT


def blocks(pattern, language):
    pages = {page.stem: page.read_text(encoding="utf-8") for page in sorted((ROOT / "docs").glob(pattern))}
    return [
        pytest.param(textwrap.dedent(block), id=name)
        for name, text in pages.items()
        for block in re.findall(rf"```{language}\n(.*?) *```", text, re.S)
    ]


@pytest.mark.parametrize("text", blocks("**/*.md", "yaml"))
def test_a_config(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    assert load_config([tmp_path / "study.yaml"]) != Config()


@pytest.mark.parametrize("text", blocks("**/*.md", "text"))
def test_a_sheet(tmp_path, text):
    (tmp_path / "recordings.csv").write_text(text)
    assert len(read_study(tmp_path / "recordings.csv").recordings) == len(text.splitlines()) - 1


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.stem)
def test_measured_tables_are_the_experiments_output(page):
    assert page.read_text(encoding="utf-8") == manual.filled(page), "run `make tables`"


def test_a_table_that_was_edited_is_put_right(tmp_path, monkeypatch):
    monkeypatch.setattr(manual, "FOLDER", tmp_path)
    (tmp_path / "own.tsv").write_text("Case\tRate\tSeconds\tcode\na\t-0.0467\t1234.5678\tabc\n")
    (page := tmp_path / "page.md").write_text("<!-- measured: own -->\n\n| Case |\n|---|\n| b |\n\n| Other |\n")
    table = "| Case | Rate | Seconds |\n|---|---|---|\n| a | −0.047 | 1,235 |\n"
    assert manual.filled(page) == f"<!-- measured: own -->\n\n{table}\n| Other |\n"


def test_the_picture_has_the_workflows_rules():
    graph = runpy.run_path(str(ROOT / "docs/make_rule_graph.py"))["rule_graph"]()
    picture = (ROOT / "docs/images/rules.svg").read_text()

    def links(names, pairs):
        return {(dict(names)[one], dict(names)[other]) for one, other in pairs}

    drawn = re.findall(r"<title>(\d+)</title>.*?>(\w+)</text>", picture, re.S)
    present = links(re.findall(r'(\d+)\[label = "(\w+)"', graph), re.findall(r"(\d+) -> (\d+)", graph))
    assert ("clean", "sources") in present
    assert links(drawn, re.findall(r"<title>(\d+)&#45;&gt;(\d+)", picture)) == present, "run `make rule-graph`"


def prose():
    """The manual without its code, the pages' templates, and the library's messages."""
    for path in [*manual.PAGES, *PACKAGE.rglob("*.html")]:
        yield path.name, re.sub(r"```.*?```|`.*?`|\{\{.*?}}|\{%.*?%}", "", path.read_text(encoding="utf-8"), flags=re.S)
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        yield from ((path.name, text) for text in texts if isinstance(text, str) and " " in text and "|" not in text)


def test_console_report_and_manual_use_the_fields_terms():
    ours = r"holds?|rearrang\w+|(?<!time\s)courses?|mains|hum|breaks?|overrul\w+|mend\w*|told\s(apart|from)"
    ours += r"|sampled\sin\sturn|reference\sinterval|kinds?\sof\strial|less\s(the|that|its|their)|allows?\sfor"
    found = [(name, match[0]) for name, text in prose() for match in re.finditer(rf"\b({ours})\b", text, re.I)]
    assert found == []


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
