"""A real server on loopback, and what a visitor does on its pages."""

import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

from playwright.sync_api import Error, expect

import synthcore

PATIENCE = 120  # seconds
QUIET = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]
_RUN = re.compile(r"run=([0-9a-f]{32})")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, home, command=(sys.executable, "-m", "synthcore"), base="", **settings):
        self.home, self.command, self.log = home, command, home / "server.log"
        self.port, self.base, self.settings = free_port(), base, settings
        self.url = f"http://127.0.0.1:{self.port}{base}"

    def start(self):
        settings = {"SYNTHCORE_HOME": str(self.home), "STREAMLIT_SERVER_HEADLESS": "true"}
        settings |= {f"SYNTHCORE_{name.upper()}": value for name, value in self.settings.items()}
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, "app", "--port", str(self.port), "--base-path", self.base],
                cwd=self.home, env=os.environ | settings, stdout=log, stderr=log,
            )  # fmt: skip
        deadline = time.monotonic() + PATIENCE
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                return direct.open(f"{self.url}/_stcore/health").close()
            except OSError:
                time.sleep(0.1)
        raise AssertionError(self.log.read_text())

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE)


def settled(page):
    """Wait until the page shows a finished result and does nothing more."""
    expect(page.get_by_text("Made in").first).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    expect(page.locator("[data-test-script-state=notRunning]")).to_have_count(1)


def after(page, action):
    """Do something that leads to another run, and wait for its result.

    The URL changes before the page is drawn, so the last run's result may still be in view.
    """
    before = page.url
    action()
    expect(page).not_to_have_url(before)
    expect(page).to_have_url(_RUN)
    expect(page.locator(f".st-key-shows-{_RUN.search(page.url)[1]}")).to_be_attached()
    settled(page)


def source(image):
    """Return an image's URL. A component sets it some time after its elements appear."""
    expect(image).to_have_attribute("src", re.compile("^data:"))
    return image.get_attribute("src")


def canvas(page, name=""):
    """Return a canvas once it has stopped being laid out anew."""
    found = page.locator(f".st-key-photo-canvas-{name} canvas" if name else "canvas").last
    while True:
        element = found.element_handle()
        page.wait_for_timeout(600)
        expect(page.locator("[data-test-script-state=notRunning]")).to_have_count(1)
        if element.evaluate("canvas => canvas.isConnected"):
            return found


def stroke(page, points, name="", draw=None):
    """Paint, and wait for the result. A canvas shows before it listens, so a stroke may be lost."""

    def paint():
        before = page.url
        for _ in range(5):
            with suppress(Error, AssertionError):
                (draw or drag)(page, canvas(page, name), points)
                return expect(page).not_to_have_url(before, timeout=15_000)
        raise AssertionError("The stroke led to no run.")

    after(page, paint)


def saved(page, label):
    return synthcore.read_image(download(page, label)).pixels


def download(page, label):
    page.get_by_test_id("stPopoverButton").filter(has_text="Download").first.click()
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    page.keyboard.press("Escape")
    return started.value.path()


def share_link(page):
    page.get_by_role("button", name="Share").click()
    link = page.locator("code", has_text="?run=").inner_text().strip()
    page.wait_for_timeout(1000)  # Opening it runs the script, whose answer could open it again.
    expect(page.locator("[data-test-script-state=notRunning]")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(page.locator("code", has_text="?run=")).to_be_hidden()
    expect(page.locator("[data-test-script-state=notRunning]")).to_have_count(1)
    return link


def upload(page, name, data, which=-1):
    """Give a file to an uploader, chosen by its number or its label."""
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    uploaders = page.get_by_test_id("stFileUploader")
    chosen = uploaders.filter(has_text=which) if isinstance(which, str) else uploaders.nth(which)
    chosen.locator("input[type=file]").set_input_files(file)


def drag(page, element, points):
    """Drag through points given as shares of an element's width and height."""
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    for number, (x, y) in enumerate(points):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        if number == 0:
            page.mouse.down()
    page.mouse.up()
