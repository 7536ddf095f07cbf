"""The generated pages are current, and their examples run."""

import doctest
import inspect
import re
import runpy

import numpy as np
import pytest

from support.recordings import smooth_eeg, write_edf
from support.runs import ROOT

MAKER = runpy.run_path(str(ROOT / "docs/make_reference.py"))
NAMES = {name: thing for _, name, thing in MAKER["public_names"]()}


@pytest.mark.parametrize("page", ["reference", "settings"])
def test_the_page_is_current(page):
    assert (ROOT / f"docs/{page}.md").read_text(encoding="utf-8") == MAKER[page](), "run `make config`"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("examples"), smooth_eeg()
    write_edf(folder / "rest.edf", 1e6 * raw.get_data(), raw.ch_names, 200)
    (folder / "recordings.csv").write_text("subject,condition,path\n01,rest,rest.edf\n")
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_each_public_name_explains_its_arguments_and_has_an_example_that_holds(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = inspect.getdoc(thing := NAMES[name])
    if inspect.isfunction(thing):
        listed = re.findall(r"^    (\w+): ", text.partition("Args:")[2].partition("Returns:")[0], re.M)
        assert listed == list(inspect.signature(thing).parameters)
    example = doctest.DocTestParser().get_doctest(text, {"np": np, name: thing}, name, None, None)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, tried > 0) == (0, True)


def test_the_example_of_the_librarys_page(folder, monkeypatch):
    monkeypatch.chdir(folder)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)[1], names := {})
    assert names["degree"].mean() == pytest.approx(0.6 * 99)
