"""Click to select: overlap with reference masks, and the time of a first and a later click.

The folder holds NAME.jpg, NAME-mask.png and clicks.json, which has an [x, y] for some names. The
others are clicked at the deepest point of their masks, and reported apart.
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

_RIM = 7  # Pixels by which the references are wider than their objects, at the least.


def overlaps(path: Path, click: list[int] | None) -> list[float]:
    photo = synthcore.read_image(path).pixels
    reference = synthcore.read_image(path.with_name(f"{path.stem}-mask.png")).pixels
    reference = np.atleast_3d(reference)[..., 0] > 127
    depth = ndimage.distance_transform_edt(np.pad(reference, 1))[1:-1, 1:-1]
    x, y = click or np.unravel_index(depth.argmax(), depth.shape)[::-1]
    pieces = ndimage.label(reference)[0]
    clicked = pieces == pieces[y, x]
    core = ndimage.minimum_filter(clicked, 2 * _RIM + 1)
    mask = synthcore.select(photo, [(x, y)]).mask
    bare = synthcore.select(photo, [(x, y)], margin=0).mask
    return [
        (mask & reference).sum() / (mask | reference).sum(),
        mask[clicked].mean(),
        mask[core].mean(),
        (bare & reference).sum() / (bare | reference).sum(),
        (bare & core).sum() / (bare | core).sum(),
    ]


def quality(folder: Path) -> None:
    clicks = json.loads((folder / "clicks.json").read_text())
    names = sorted(path.name.removesuffix("-mask.png") for path in folder.glob("*-mask.png"))
    print("IoU, reference covered, its core covered; with no margin: IoU, IoU with the core")
    rows = {name: overlaps(folder / f"{name}.jpg", clicks.get(name)) for name in names}
    for name, row in rows.items():
        print(f"  {name:10}", np.round(row, 2))
    if others := [rows[name] for name in names if name not in clicks]:
        print("Without a given click:", np.mean(others, 0).round(3))
    means = np.mean([rows[name] for name in clicks], 0)
    print("With one:", means.round(3))
    target("Mean IoU", means[0], at_least=0.75)
    target("Share of the reference covered", means[1], at_least=0.95)


def speed(scale: float) -> None:
    """Each round has a photo that was not seen before, so that nothing of it is remembered."""
    side, shifts = round(512 * scale), itertools.count(1)
    photo = resize(sample_photo("astronaut").pixels, side, side)
    shuttle, person, hair = np.multiply([(420, 150), (120, 300), (220, 40)], scale)

    def first() -> None:
        photo[: side // 16, : side // 16] = next(shifts)
        synthcore.select(photo, [shuttle])

    times = medians(
        first,
        lambda: synthcore.select(photo, [shuttle, person]),
        lambda: synthcore.select(photo, [shuttle, person], [hair]),
        unit,
        repeats=3,
    )
    print(f"{side}×{side}: {np.round(times[:3], 2)} s; a unit is {times[3]:.2f} s")
    for name, taken, most in zip(
        ("First", "Adding", "Excluding"), times, (2, 0.4, 0.4), strict=False
    ):
        target(f"  {name} click, in units", taken / times[3], at_most=most)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="Without one, only times are taken.")
    if folder := parser.parse_args().folder:
        quality(folder)
    else:
        for scale in 1, 6.8, 13.6:
            speed(scale)
