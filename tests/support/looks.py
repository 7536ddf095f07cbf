"""Checks on how figures and pages look."""

import shutil
from contextlib import contextmanager
from itertools import combinations

import pytest
from matplotlib.text import Text

from cortigraph.drawing.style import settle, styled
from cortigraph.settings import FigureSettings


def layout_faults(figure):
    """Labels that leave the figure or cover each other, and panels with nothing in them."""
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
    return faults + [f"empty panel: {panel.get_title()}" for panel in figure.axes if not panel.has_data()]


def assert_clean_layout(drawings):
    """At a page's width and at a column's."""
    for style in (FigureSettings(), FigureSettings(width_mm=85, font_size=6)):
        with styled(style):
            faults = {drawing.name: layout_faults(drawing.figure) for drawing in drawings() if drawing.figure}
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


def visit(page, path):
    """Open a page, and check that all of its images load and all of its links lead somewhere."""
    page.goto(path.as_uri())
    page.evaluate("Promise.all([...document.images].map(image => (image.loading = 'eager', image.decode())))")
    for link in page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))"):
        file, _, anchor = link.partition("#")
        assert (path.parent / file).is_file() if file else page.locator(f"[id='{anchor}']").count(), link
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
