"""Recomposing: how whole and how complete the results are, how much a shuffle changes, and times.

The folder holds photos of about 250 px, and may hold GPNN's variation of each as NAME-gpnn.png.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch.nn import functional

import synthcore
from benchmarks.harness import alone, first_preview, medians, peak_gb, target, unit, units
from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.pixels import resize
from synthcore.patches.fields import patches_of


def found_in(first: np.ndarray, second: np.ndarray) -> float:
    """Return the mean best correlation of two pictures' high-passed patches of 16 px."""
    ours, theirs = (
        functional.normalize(patches_of(torch.tensor(grey - ndimage.uniform_filter(grey, 9)), 16))
        for grey in (each.mean(2, np.float32, keepdims=True) for each in (first, second))
    )
    some = np.random.default_rng(0).integers(len(ours), size=300)
    return float((ours[some] @ theirs.T).amax(1).mean())


def quality(folder: Path) -> None:
    paths = [path for path in sorted(folder.iterdir()) if not path.stem.endswith("-gpnn")]
    photos = [synthcore.read_image(path).pixels[..., :3] for path in paths]
    for share, least in (0.6, 0.75), (1.5, 0.9):
        rows = []
        for photo in photos:
            made = synthcore.recompose(photo, width=round(share * photo.shape[1])).image
            rows.append((found_in(made, photo), found_in(photo, made)))
        whole, complete = np.mean(rows, 0)
        target(f"To {share} of the width: whole", whole, at_least=0.9)
        target("  complete", complete, at_least=least)

    shuffled = {"ours": [synthcore.recompose(photo, shuffle=1).image for photo in photos]}
    theirs = [path.with_name(f"{path.stem}-gpnn.png") for path in paths]
    if all(path.exists() for path in theirs):
        shuffled["GPNN"] = [synthcore.read_image(path).pixels[..., :3] for path in theirs]
    for name, images in shuffled.items():
        changes = []
        distances = []
        for image, photo in zip(images, photos, strict=True):
            changes.append(np.abs(resize(image, *photo.shape[:2]) - photo.astype(float)).mean())
            distances.append(synthcore.assess_texture(image, photo).rows[0].frechet)
        print(
            f"Shuffled, {name}: a change of {np.mean(changes):.1f} ± {np.std(changes):.1f}, "
            f"and a Fréchet distance of {np.mean(distances):.2f}"
        )


def speed(height: int, width: int, most: float) -> None:
    photo = resize(sample_photo("china").pixels, height, width)
    for name, run in {
        "0.6 of the width": partial(synthcore.recompose, photo, width=width * 3 // 5),
        "1.5 of the width": partial(synthcore.recompose, photo, width=width * 3 // 2),
        "shuffled": partial(synthcore.recompose, photo, shuffle=1),
    }.items():
        target(f"{width}×{height}, {name}, units", units(run, 3), at_most=most)
    first = first_preview(lambda show: run(on_progress=show))
    target("  first preview, units", first / medians(unit)[0], at_most=0.5)
    target("  peak GB", peak_gb(), at_most=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="Without one, only times are taken.")
    if folder := parser.parse_args().folder:
        quality(folder)
    else:
        alone(speed, 167, 250, 0.5)
        alone(speed, 3000, 4000, 10)
