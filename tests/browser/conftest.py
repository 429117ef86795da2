import os

import pytest
from live_server import launch_chromium, live_server
from playwright.sync_api import Error, expect, sync_playwright

PATIENCE_MS = 90_000


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Chromium is not installed.")
        expect.set_options(timeout=PATIENCE_MS)
        yield chromium


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Started from a folder that has no settings."""
    with live_server(folder=tmp_path_factory.mktemp("elsewhere")) as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens an address as a new viewer. Afterwards, no page may have failed or reached for the internet."""
    pages, faults = [], []

    def keep_local(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(address="", script=""):
        page = browser.new_page(viewport={"width": 1280, "height": 720}, base_url=server.url)
        pages.append(page)
        page.set_default_timeout(PATIENCE_MS)
        page.route(lambda url: not url.startswith((server.url, "file:", "blob:", "data:")), keep_local)
        page.on("pageerror", lambda error: faults.append(error.message))
        page.add_init_script(script or ";")
        page.goto(address or server.url)
        return page

    yield open_page
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.close()
    assert not faults
