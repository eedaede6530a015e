import re

import pytest
from playwright.sync_api import expect, sync_playwright

from synthcore.core.settings import settings
from synthcore.runs.catalogue.openings import compute_examples
from synthcore.runs.storage.store import RunStore
from tests.browser.studio import PATIENCE, Server, chromium
from tests.runs.waiting import copy_runs

# The tests open many pages, for seconds each. So one process keeps the scripts compiled for all,
# optimises none of them to the utmost, and collects its garbage late.
THRIFTY = (
    "--process-per-site",
    "--in-process-gpu",
    "--num-raster-threads=1",
    "--js-flags=--no-turbofan --no-flush-bytecode --min-semi-space-size=64"
    " --max-semi-space-size=64 --initial-old-space-size=1000",
)
# A headless browser does not report its requests for a page's icon.
ICONS = """
new MutationObserver((changes) => changes.forEach(({ target }) => {
  if (target.tagName === "LINK") linked(target.href);
})).observe(document, { subtree: true, attributeFilter: ["href"] });
"""


@pytest.fixture(scope="package")
def browser():
    if chromium()["executable_path"] is None:
        pytest.skip("No Chromium on the PATH. On Debian: apt-get install chromium-headless-shell")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**chromium(*THRIFTY))


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("store"), workers="1")
    prepared = RunStore(settings().home)  # The set-up has computed the examples there.
    copy_runs(prepared, compute_examples(prepared, print), server.home)
    server.start()
    yield server
    server.stop()


class Profile:
    """A browser of its own, and what its pages have requested and thrown."""

    def __init__(self, browser, touch):
        self.asked, self.thrown, self._idle = [], [], None
        self.context = context = browser.new_context(has_touch=touch, is_mobile=touch)
        context.set_default_timeout(PATIENCE * 1000)
        context.on("request", lambda request: self.asked.append(request.url))
        context.on("weberror", lambda error: self.thrown.append(error.error.stack or error.error))
        context.add_init_script(ICONS)
        context.expose_function("linked", lambda url: self.asked.append(url))

    def forget(self, site):
        """Leave nothing of the last visitor but the scripts. An empty tab keeps them compiled."""
        if self._idle is None:
            self._idle = self.context.new_page()
            self._idle.goto(f"{site}/_stcore/health")
        for page in set(self.context.pages) - {self._idle}:
            page.close()
        self.context.clear_cookies()
        self.context.clear_permissions()
        self.asked, self.thrown = [], []


@pytest.fixture(scope="package")
def spare():
    """Free profiles, with touch and without. A new one spends seconds on Streamlit's scripts."""
    return {True: [], False: []}


@pytest.fixture
def visit(browser, server, spare):
    """Open a path or a link as a new visitor. A `cold` one has nothing in the browser's cache.

    No page may leave a traceback in the log, throw in the browser, or ask anything of another host.
    """
    profiles, logged = {}, len(server.log.read_text())

    def open_page(address, size=(1440, 1100), *, touch=False, script=None, cold=False):
        profile = spare[touch].pop() if spare[touch] and not cold else Profile(browser, touch)
        profiles[profile] = None if cold else spare[touch]
        page = profile.context.new_page()
        if script:
            page.add_init_script(script)
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.goto(server.url + address if address.startswith("/") else address)
        return page

    yield open_page
    asked = [url for profile in profiles for url in profile.asked]
    thrown = [stack for profile in profiles for stack in profile.thrown]
    for profile, pool in reversed(profiles.items()):
        if pool is not None:
            profile.forget(server.url)
            pool.append(profile)
        else:
            profile.context.close()
    assert "Traceback" not in server.log.read_text()[logged:]
    assert [url for url in asked if not re.match(r"data:|blob:|http://127\.0\.0\.1:", url)] == []
    assert thrown == []
