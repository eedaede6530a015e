"""Visitors in Chromium tweak a texture on a server on loopback, while a generator trains.

    python -m benchmarks.load [VISITORS [SECONDS]]

A wait runs from a click on Shuffle to the first new picture, and to the finished result. Each
visitor asks for a width of their own, so a result shown to the wrong one is seen by its size.
"""

import asyncio
import random
import re
import sys
import time
from collections import Counter

import numpy as np
import psutil
from playwright.async_api import Browser, Page, async_playwright, expect

from benchmarks.harness import medians, target, unit
from tests.browser.studio import Server, chromium, serving

PAUSE = 2, 6  # Seconds for which a visitor looks at a result.
# Timed in the page, by observers: Playwright's own waiting would poll on every frame.
_TWEAK = """(button, [picture]) => new Promise((done) => {
  const mark = () => document.querySelector('[class*="st-key-shows-"]')?.className;
  const [before, started] = [mark(), performance.now()];
  let first;
  const observer = new MutationObserver((changes) => {
    if (changes.some(({ target }) => target === picture)) first ??= performance.now() - started;
    if (!first || [before, undefined].includes(mark())) return;
    observer.disconnect();
    done([first, performance.now() - started]);
  });
  observer.observe(picture, { attributeFilter: ["src"] });
  observer.observe(document, { subtree: true, childList: true, attributeFilter: ["class"] });
  button.click();
})"""


class Visitor:
    def __init__(self, page: Page, width: int) -> None:
        self.page, self.width, self.waits, self.faults = page, width, list[float](), list[str]()
        self.previews = list[float]()

    @classmethod
    async def arrive(cls, browser: Browser, url: str, width: int) -> "Visitor":
        visitor = cls(await (await browser.new_context()).new_page(), width)
        await visitor.page.goto(f"{url}/texture?width={width}&height=128", timeout=0)
        await expect(visitor.page.get_by_text("Made in")).to_be_visible()
        return visitor

    async def tweak(self) -> float:
        page = self.page
        given = [await page.get_by_alt_text("New texture").element_handle()]
        first, last = await page.get_by_role("button", name="Shuffle").evaluate(_TWEAK, given)
        self.previews.append(first / 1000)
        self.waits.append(last / 1000)
        await expect(page.get_by_alt_text("New texture")).to_have_js_property(
            "naturalWidth", self.width
        )
        self.faults += await page.get_by_test_id(
            re.compile("stAlert$|stException")
        ).all_inner_texts()
        return self.waits[-1]

    async def keep_tweaking(self, until: float) -> None:
        pauses = random.Random(self.width)
        while time.perf_counter() < until:
            await asyncio.sleep(pauses.uniform(*PAUSE))
            await self.tweak()


def processor_seconds(server: Server) -> Counter[str]:
    workers, used = server.workers(), Counter[str]()
    for process in psutil.Process().children(recursive=True):
        who = "server" if process.pid == server.process.pid else "browsers"
        if process in workers:
            who = "training" if process.nice() else "runs"
        used[who] += sum(process.cpu_times()[:2])
    return used


async def measure(server: Server, count: int, seconds: float, one: float) -> None:
    expect.set_options(timeout=180_000)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(**chromium())
        first = await Visitor.arrive(browser, server.url, 128)
        alone = np.median([await first.tweak() for _ in range(9)][2:])

        trainer = await browser.new_page()
        await trainer.goto(f"{server.url}/generator")
        await trainer.get_by_role("radio", name="Train").click()
        await trainer.get_by_role("radio", name="Quality").click()
        await expect(trainer.get_by_text(re.compile(r"take about \d+ min"))).to_be_visible()
        await trainer.get_by_role("button", name="Run").click()
        await expect(trainer.get_by_role("button", name="Use this generator")).to_be_visible()
        await trainer.close()
        beside = np.median([await first.tweak() for _ in range(7)])
        print(f"One visitor waits {alone:.2f} s alone, and {beside:.2f} s beside a training.")
        target("Beside a training, over alone", beside / alone, at_most=2.5)

        first.waits.clear()
        first.previews.clear()
        visitors = [
            first,
            *[await Visitor.arrive(browser, server.url, 128 + n) for n in range(1, count)],
        ]
        until, memory = time.perf_counter() + seconds, []
        started, used = time.perf_counter(), processor_seconds(server)
        tweaking = asyncio.gather(*(visitor.keep_tweaking(until) for visitor in visitors))
        while not tweaking.done():
            memory.append(psutil.Process(server.process.pid).memory_info().rss / 1e6)
            await asyncio.wait([tweaking], timeout=5)
        await tweaking
        spent, span = processor_seconds(server) - used, time.perf_counter() - started
        print("Cores in use:", ", ".join(f"{who} {s / span:.2f}" for who, s in spent.items()))
    waits = [wait for visitor in visitors for wait in visitor.waits]
    median, slowest = np.percentile(waits, [50, 95])
    print(f"{count} visitors, {len(waits)} tweaks: median {median:.1f} s, 95% {slowest:.1f} s")
    previews = [wait for visitor in visitors for wait in visitor.previews]
    usual, late = np.percentile(previews, [50, 95])
    print(f"First previews: median {usual:.1f} s, 95% {late:.1f} s. A unit is {one:.2f} s.")
    target("The latest first preview, units", max(previews) / one, at_most=3)
    target("The median wait for the result, units", median / one, at_most=6)
    tenths = np.array_split(memory, min(10, len(memory)))
    print("Server memory by tenths of the time, MB:", *(round(part.mean()) for part in tenths))
    print(
        "Training:",
        *(
            path.with_name("status.json").read_text()
            for path in server.home.rglob("checkpoint.npz")
        ),
    )
    errors = sum(len(visitor.faults) for visitor in visitors) + server.log.read_text().count(
        "Traceback"
    )
    target("Errors", errors, at_most=0)


def main(count: str = "10", seconds: str = "180") -> None:
    (one,) = medians(unit)
    with serving() as server:
        asyncio.run(measure(server, int(count), float(seconds), one))


if __name__ == "__main__":
    main(*sys.argv[1:])
