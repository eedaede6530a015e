"""Record the README's animation in Chromium: `python -m docs.make_tour`."""

import io
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.writing import encode_image
from tests.browser.studio import after, canvas, chromium, sample, serving, settled, upload

SIZE = 1366, 768


def tour(page: Page, url: str) -> Iterator[int]:
    """Use the studio, and yield for how many milliseconds to show the screen as it is."""
    page.goto(f"{url}/complete")
    settled(page)
    photo = encode_image(sample_photo("camera").pixels)
    after(page, lambda: upload(page, "camera.png", photo, "Your photo"))
    yield 1200
    box = canvas(page).bounding_box()
    assert box is not None
    x, y = box["x"] + 0.215 * box["width"], box["y"] + 0.51 * box["height"]
    after(page, lambda: page.mouse.click(x, y))
    yield 2500
    after(page, sample(page, "complete-photo", "Tower").click)
    yield 2500
    page.goto(f"{url}/texture")
    settled(page)
    after(page, sample(page, "texture-examples", "Bricks").click)
    yield 2500
    for address in ("style", "generate?collection=monsters", "assess"):
        page.goto(f"{url}/{address}")
        settled(page)
        yield 2500


def record(url: str) -> list[tuple[Image.Image, int]]:
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**chromium())
        page, frames = browser.new_page(viewport={"width": SIZE[0], "height": SIZE[1]}), []
        for duration in tour(page, url):
            page.mouse.move(SIZE[0] - 1, 0)
            page.wait_for_timeout(1000)
            frames.append((Image.open(io.BytesIO(page.screenshot())), duration))
        return frames


if __name__ == "__main__":
    with serving() as server:
        (first, *others), durations = zip(*record(server.url), strict=True)
    target = Path(__file__).parent / "gallery" / "tour.webp"
    first.save(target, save_all=True, append_images=others, duration=durations, quality=82)
