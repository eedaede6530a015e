import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from synthcore.core.settings import settings
from synthcore.runs.catalogue.openings import compute_examples
from synthcore.runs.storage.store import RunStore
from tests.browser.studio import PATIENCE, QUIET, Server
from tests.runs.waiting import copy_runs

# A headless browser does not report its requests for a page's icon.
ICONS = """
new MutationObserver((changes) => changes.forEach(({ target }) => {
  if (target.tagName === "LINK") linked(target.href);
})).observe(document, { subtree: true, attributeFilter: ["href"] });
"""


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
    """Open a path or a link as a new visitor.

    No page may leave a traceback in the log, throw in the browser, or ask anything of another host.
    """
    contexts, logged, asked, thrown = [], len(server.log.read_text()), [], []

    def open_page(address, size=(1440, 1100), *, touch=False, script=None):
        viewport = {"width": size[0], "height": size[1]}
        context = browser.new_context(viewport=viewport, has_touch=touch, is_mobile=touch)
        contexts.append(context)
        context.set_default_timeout(PATIENCE * 1000)
        context.on("request", lambda request: asked.append(request.url))
        context.on("weberror", lambda error: thrown.append(error.error.stack or ""))
        context.add_init_script(ICONS + (script or ""))
        context.expose_function("linked", asked.append)
        page = context.new_page()
        page.goto(server.url + address if address.startswith("/") else address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert "Traceback" not in server.log.read_text()[logged:]
    assert [url for url in asked if not re.match(r"data:|blob:|http://127\.0\.0\.1:", url)] == []
    assert [stack for stack in thrown if "st-bidi-synthcore" in stack] == []
