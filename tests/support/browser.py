"""The Chromium on PATH, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.processes import find_program

_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@contextmanager
def chromium():
    program = shutil.which("chromium-browser") or shutil.which("google-chrome")
    program = shutil.which("chromium") or program or find_program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def watched_page(browser, **options):
    """A page that fails its test on a script error, a breach of its policy, or a call to the network."""
    context = browser.new_context(viewport={"width": 1440, "height": 900}, **options)
    page, faults = context.new_page(), []

    def on_console(message):
        # An answer of 4xx or none at all is part of several tests, and the page reports those itself.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "https://127.0.0.1:", "data:", "file:")):
            faults.append(f"asked for {request.url}")

    page.on("console", on_console)
    page.on("request", on_request)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.set_default_timeout(60_000)
    try:
        yield page
    finally:
        context.close()
    assert not faults
