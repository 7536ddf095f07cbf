"""The manual's examples of configs and sheets are valid, and the citation follows the package."""

import re
import textwrap

import pytest
import yaml

from cortigraph import __version__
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


@pytest.mark.parametrize("text", blocks("how-to/*.md", "text"))
def test_a_sheet(tmp_path, text):
    (tmp_path / "recordings.csv").write_text(text)
    assert len(read_study(tmp_path / "recordings.csv").recordings) == len(text.splitlines()) - 1


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
