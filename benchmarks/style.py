"""Style transfer: time, memory, and how true a result is to the style and to the photo.

    python -m benchmarks.style [CONTENT STYLE]...

Every pair is scored, and written to the temporary folder to be looked at. The first is timed.
"""

import math
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import torch
from skimage import data, feature, filters
from torch import Tensor

import synthcore
from benchmarks import vgg16
from benchmarks.harness import alone, first_preview, medians, peak_gb, seconds, target, unit
from synthcore.api.inputs import as_pictures
from synthcore.assets.styles import PHOTOS, STYLES, sample_content, sample_style
from synthcore.kernels.reductions import window_sums
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import encode_image, write_file
from synthcore.methods.style import images
from synthcore.patches import top_k
from synthcore.patches.correlation import best_correlated
from synthcore.patches.fields import patches_of

_PATCH_LAYERS, _CONTENT_LAYER = ("relu3_1", "relu4_1"), "relu4_2"


def live(content: str, style: str) -> None:
    paint = partial(synthcore.stylize, content, style)
    taken, one = medians(paint, unit)
    print(f"  ({taken:.1f} s and {peak_gb():.1f} GB; a unit is {one:.2f} s)")
    target("384 px, live, units", taken / one, at_most=1.5)
    first = first_preview(lambda show: paint(on_progress=show))
    target("first preview, units", first / one, at_most=0.5)


def large(content: str, style: str) -> None:
    synthcore.stylize(content, style, size=64, working_size=32, steps=1)
    (one,) = medians(unit, repeats=3)
    taken = seconds(lambda: synthcore.stylize(content, style, size=3072))
    target(f"3072 px in {taken:.0f} s, units", taken / one, at_most=40)
    target("peak memory, GB", peak_gb(), at_most=2.5)


def scores(made: np.ndarray, content: Picture, style: Picture) -> tuple[float, float, float]:
    """Return the off-palette distance, the style gain and the content kept."""
    shape = made.shape[0], made.shape[1]
    result, photo, stretched = (
        images.to_tensor(each, shape).cpu() for each in (Picture(pixels=made), content, style)
    )
    beside = images.with_area(images.shape_of(style, "The style"), math.prod(shape))
    painting = images.to_tensor(style, beside).cpu()
    nearest = top_k(patches_of(result, 5)[::37].contiguous(), patches_of(painting, 5), 1)[0]
    ours, theirs, before, unrelated = (
        vgg16.network().features(each, [*_PATCH_LAYERS, _CONTENT_LAYER])
        for each in (result, painting, photo, stretched)
    )
    gains = [_fit(ours[n], theirs[n]) - _fit(before[n], theirs[n]) for n in _PATCH_LAYERS]
    kept, by_chance = (
        torch.cosine_similarity(x[_CONTENT_LAYER].flatten(), before[_CONTENT_LAYER].flatten(), 0)
        for x in (ours, unrelated)
    )
    return 255 * math.sqrt(nearest.median() / 75), float(np.mean(gains)), float(kept - by_chance)


def _fit(ours: Tensor, theirs: Tensor) -> float:
    norms = window_sums(ours.square().sum(2), 3)[:-2, :-2].sqrt()
    return float((best_correlated(ours, theirs, 3)[1] / norms).mean())


def face_likeness(made: np.ndarray, content: Picture) -> float:
    """Return the correlation of the largest face's features with the photo's, or NaN for no face.

    The face is found by scikit-image's cascade, which the method knows nothing of.
    """
    photo = images.to_bytes(images.to_tensor(content, (made.shape[0], made.shape[1])))
    cascade = feature.Cascade(data.lbp_frontal_face_cascade_filename())
    if not (faces := cascade.detect_multi_scale(photo, 1.2, 1, (40, 40), (380, 380))):
        return math.nan
    face = max(faces, key=lambda each: each["width"])
    side = face["width"]
    box = np.s_[face["r"] : face["r"] + side, face["c"] : face["c"] + side]
    inner = np.s_[side // 5 : side * 9 // 10, side // 6 : side * 5 // 6]
    bands = [
        filters.difference_of_gaussians(np.atleast_3d(each).mean(2), side / 80, side / 12)
        for each in (made, photo)
    ]
    return float(np.corrcoef([band[box][inner].ravel() for band in bands])[0, 1])


def quality(names: list[str]) -> None:
    rows = []
    for content, style in zip(names[::2], names[1::2], strict=True):
        photo = as_pictures(content, "The photo", PHOTOS, sample_content)[0]
        painting = as_pictures(style, "The style", STYLES, sample_style)[0]
        made, name = (
            synthcore.stylize(photo, painting).image,
            f"{Path(content).stem}-{Path(style).stem}",
        )
        write_file(Path(tempfile.gettempdir(), f"style-{name}.png"), encode_image(made))
        rows.append((*scores(made, photo, painting), face_likeness(made, photo)))
        print(f"{name}: off-palette, style gain, content kept, face", np.round(rows[-1], 3))
    target("mean style gain", np.mean(rows, 0)[1], at_least=0.08)
    target("mean content kept", np.mean(rows, 0)[2], at_least=0.2)
    print(f"mean likeness of faces: {np.ma.masked_invalid(rows).mean(0)[3]:.3}")


if __name__ == "__main__":
    pairs = sys.argv[1:] or ["cat", "mosaic"]
    for case in (live, large):
        alone(case, *pairs[:2])
    quality(pairs)
