"""Sphinx's settings for `make docs`. The README is the first page, and its table "Manual" gives the menu."""

import re
import shutil
from pathlib import Path
from typing import Any

project = html_title = "cortigraph"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "resources/README.md"]
exclude_patterns = [".*", "results*", "tests", "workflow"]
myst_heading_anchors = 3
nitpicky = True
highlight_language = "text"
html_theme = "furo"
html_copy_source = html_show_copyright = html_use_index = False


def _add_menu(app: Any, name: str, source: list[str]) -> None:
    rows = re.findall(r"^\| (\w[^|]*) \| (\[.*) \|$", source[0].partition("## Manual")[2], re.MULTILINE)
    for caption, links in rows if name == root_doc else ():
        pages = "\n".join(f"{title} <{page}>" for title, page in re.findall(r"\[(.*?)\]\((.*?)\.md\)", links))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_menu)
    app.connect("build-finished", _add_index)
