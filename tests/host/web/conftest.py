import os
import shutil

import pytest

from tests.support.site import Site

_FRUGAL = ["--disable-gpu", "--disable-software-rasterizer"]
_BROWSERS = "chromium", "chromium-browser", "google-chrome"


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


@pytest.fixture(scope="module")
def window():
    from playwright.sync_api import Error, expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        try:
            # With none on the PATH, Playwright tries its own.
            path = next(filter(None, map(shutil.which, _BROWSERS)), None)
            browser = playwright.chromium.launch(executable_path=path, args=_FRUGAL)
        except Error as error:
            if os.environ.get("PISTONLAB_REQUIRE_BROWSER"):
                raise
            pytest.skip(f"no Chromium here, so the page is not tested: {error.message[:100]}")
        window = browser.new_context(
            viewport={"width": 1280, "height": 800},
            timezone_id="Asia/Shanghai",
            reduced_motion="reduce",
        )
        window.new_page()  # Keeps the window open: a new one costs a second of CPU.
        yield window
        browser.close()


@pytest.fixture
def visit(window):
    """Opens a page. The test fails if a script fails, or if anything is asked of another server."""
    faults = []

    def visit(url, charts=False):
        page = window.new_page()
        origin = "/".join(url.split("/")[:3]) + "/"
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda asked: asked.url.startswith(origin) or faults.append(asked.url))
        if not charts:  # Plotly costs a second of CPU.
            page.route("**/plotly.js", lambda route: route.abort())
        page.goto(url)
        return page

    yield visit
    for page in window.pages[1:]:
        page.close()
    assert not faults
