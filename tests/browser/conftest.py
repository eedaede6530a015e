import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from synthcore.core.settings import settings
from synthcore.runs.examples import compute_examples
from synthcore.runs.store import RunStore
from tests.browser.studio import PATIENCE, QUIET, Server
from tests.runs.waiting import copy_runs


@pytest.fixture(scope="package")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("No Chromium on the PATH. On Debian: apt-get install chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("store"), workers="1")
    prepared = RunStore(settings().home)  # The set-up has computed the examples there.
    copy_runs(prepared, compute_examples(prepared, print), server.home)
    server.start()
    yield server
    server.stop()


@pytest.fixture
def visit(browser, server):
    """Open a path or a link as a new visitor. No page may leave a traceback in the log."""
    contexts, logged = [], len(server.log.read_text())

    def open_page(address, size=(1440, 1100)):
        contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}))
        contexts[-1].set_default_timeout(PATIENCE * 1000)
        page = contexts[-1].new_page()
        page.goto(server.url + address if address.startswith("/") else address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert "Traceback" not in server.log.read_text()[logged:]
