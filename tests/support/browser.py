"""Debian's Chromium, for the tests of the report's page and of the desk."""

import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")


def launched():
    """The body of a fixture. Playwright runs an event loop meanwhile, so it must not outlast a module."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


def cell(page, order_id, column):
    """A cell of the desk's order list."""
    return page.locator(f"#orders [row-id='{order_id}'] [col-id='{column}']")
