"""Click to select: overlap with reference masks, and the time of a first and a later click.

The folder holds NAME.jpg and NAME-mask.png, and may hold NAME-shadow.png. Each photo is clicked at
the deepest point of its mask, or at the [x, y] that clicks.json has for its name.
"""

import argparse
import itertools
import json
from pathlib import Path

import numpy as np
from scipy import ndimage

import synthcore
from benchmarks.harness import medians, target, unit
from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.pixels import resize


def _mask(path: Path) -> np.ndarray:
    return np.atleast_3d(synthcore.read_image(path).pixels)[..., 0] > 127


def scores(folder: Path, name: str, click: list[int] | None) -> list[float]:
    photo = synthcore.read_image(folder / f"{name}.jpg").pixels
    thing = _mask(folder / f"{name}-mask.png")
    depth = ndimage.distance_transform_edt(np.pad(thing, 1))[1:-1, 1:-1]
    x, y = click or np.unravel_index(depth.argmax(), depth.shape)[::-1]
    bare = synthcore.select(photo, [(x, y)], margin=0).mask
    wide = synthcore.select(photo, [(x, y)]).mask
    row = [(bare & thing).sum() / (bare | thing).sum(), (wide & thing).sum() / (wide | thing).sum()]
    if not (path := folder / f"{name}-shadow.png").exists():
        return [*row, np.nan, np.nan, np.nan]
    shadow = _mask(path)
    taken = synthcore.select(photo, [(x, y)], margin=0, shadows=True).mask
    spill = (taken & ~thing & ~shadow).sum() / (thing | shadow).sum()
    return [*row, taken[thing].mean(), taken[shadow].mean() if shadow.any() else np.nan, spill]


def quality(folder: Path) -> None:
    listed = folder / "clicks.json"
    clicks = json.loads(listed.read_text()) if listed.exists() else {}
    names = sorted(path.name.removesuffix("-mask.png") for path in folder.glob("*-mask.png"))
    print("IoU with no margin, and with it. With shadows: object taken, shadow taken, spill")
    rows = []
    for name in clicks or names:
        rows.append(scores(folder, name, clicks.get(name)))
        print(f"  {name:10}", np.round(rows[-1], 2))
    means = np.ma.masked_invalid(rows).mean(0).filled(np.nan)
    print("Means:", means.round(3))
    target("IoU with no margin, for references that have none", means[0], at_least=0.88)
    if np.isfinite(means[2:]).all():
        target("Object taken", means[2], at_least=0.9)
        target("Shadow taken", means[3], at_least=0.75)
        target("Spill", means[4], at_most=0.15)


def speed(scale: float) -> None:
    """Each round has a photo that was not seen before, so that nothing of it is remembered."""
    side = round(512 * scale)
    shifts = itertools.count(1)
    photo = resize(sample_photo("astronaut").pixels, side, side)
    shuttle, person, hair = np.multiply([(420, 150), (120, 300), (220, 40)], scale)

    def first() -> None:
        photo[: side // 16, : side // 16] = next(shifts)
        synthcore.select(photo, [shuttle])

    times = medians(
        first,
        lambda: synthcore.select(photo, [person]),
        lambda: synthcore.select(photo, [person], [hair]),
        lambda: synthcore.select(photo, [shuttle], shadows=True),
        unit,
        repeats=3,
    )
    print(f"{side}×{side}: {np.round(times[:-1], 2)} s; a unit is {times[-1]:.2f} s")
    limits = {"The first click": 4, "A later one": 0.3, "Excluding": 0.3}
    for (name, most), taken in zip(limits.items(), times, strict=False):
        target(f"  {name}, in units", taken / times[-1], at_most=most)
    print(f"  Adding the first shadow: {times[3] / times[-1]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="Without one, only times are taken.")
    if folder := parser.parse_args().folder:
        quality(folder)
    else:
        for scale in 1, 6.8:
            speed(scale)
