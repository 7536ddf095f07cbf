"""Checks on how figures and pages look."""

import re
import shutil
from contextlib import contextmanager
from itertools import combinations

import pytest
from matplotlib.text import Text

from cortigraph.drawing.style import settle, styled
from cortigraph.settings import FigureSettings


def layout_faults(figure, names=()):
    """Labels that leave the figure, cover each other or break a word of these names, and empty panels."""
    settle(figure)
    drawn, original = [], Text.draw

    def draw(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text.get_text(), text.get_window_extent(renderer).padded(-0.5)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", draw)
        figure.canvas.draw()
    faults = [
        f"clipped: {text}" for text, box in drawn if not all(figure.bbox.contains(*corner) for corner in box.corners())
    ]
    faults += [f"overlap: {one} and {other}" for (one, a), (other, b) in combinations(drawn, 2) if a.overlaps(b)]
    words = {word for name in names for word in name.split()}
    faults += [
        f"broken: {text}" for text, _ in drawn for word in words if word in text.replace("\n", "") and word not in text
    ]
    return faults + [f"empty panel: {panel.get_title()}" for panel in figure.axes if not panel.has_data()]


def assert_clean_layout(drawings, **names):
    """At a page's width and at a column's, where these names are printed for those conditions or groups."""
    for style in (FigureSettings(names=names), FigureSettings(width_mm=85, font_size=6, names=names)):
        with styled(style):
            faults = {one.name: layout_faults(one.figure, names.values()) for one in drawings() if one.figure}
        assert faults
        assert {name: found for name, found in faults.items() if found} == {}


@contextmanager
def browser_page():
    """A page that fails the test on any console error, dialog or request beyond the disk."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    faults = []
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
            .new_context(offline=True)
            .new_page()
        )
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        yield page
    assert not faults


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def cut_texts(page):
    """Of what would have to be scrolled to be read."""
    cut = "one.scrollHeight > one.clientHeight + 1 || one.scrollWidth > one.clientWidth + 1"
    return page.eval_on_selector_all(
        ".table, .numbers, p, li", f"all => all.filter(one => {cut}).map(one => one.innerText)"
    )


def visit(page, path):
    """Open a page, and check that all of its images load and all of its links lead somewhere."""
    page.goto(path.as_uri())
    page.evaluate("Promise.all([...document.images].map(image => (image.loading = 'eager', image.decode())))")
    for link in page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))"):
        file, _, anchor = link.partition("#")
        assert (path.parent / file).is_file() if file else page.locator(f"[id='{anchor}']").count(), link
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
