"""Recomposing from end to end. It joins three of the papers, and is in none of them.

The layout is found on cells, the seams on a working picture, and the pixels at full size.
"""

import math

import numpy as np

from synthcore.core.errors import AssetError
from synthcore.core.progress import Progress, Step, within
from synthcore.media.display import for_screen
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.pixels import Picture, resize, to_dtype, to_float, with_channel_axis
from synthcore.media.pictures.values import Palette
from synthcore.methods.recompose import keeping, rendering
from synthcore.methods.recompose.layout import lay_out
from synthcore.methods.recompose.levels import (
    block_any,
    block_means,
    factors,
    layout_problem,
    make_levels,
    scaled,
)
from synthcore.methods.recompose.parameters import (
    RecomposeParameters,
    Shape,
    check_size,
    result_shape,
    source_shape,
)
from synthcore.methods.recompose.pieces import cut_pieces, finer
from synthcore.methods.recompose.plan import plan
from synthcore.methods.recompose.result import Recomposed
from synthcore.methods.recompose.subjects import salience, subject_scores, subjects_in

_MOST_TALLER = 1.6  # By so much a shape may grow, so that the subjects fit.


def recompose(
    parameters: RecomposeParameters, photo: Picture, marks: Marks
) -> Progress[Recomposed]:
    check_size(parameters, photo.pixels.shape)
    own = photo.pixels.shape[0], photo.pixels.shape[1]
    shape = result_shape(parameters, own)
    size = source_shape(own, shape)
    marked = marks.mask("keep", size)
    keeping.check_fit(keeping.extent([marked]), shape)
    notices = [f"The photo was scaled down to {size[1]}×{size[0]} first."] * (size != own)
    pixels = with_channel_axis(photo.pixels)
    is_discrete = Palette.of(pixels) is not None
    pixels = scaled(pixels, size, is_discrete)
    if shape == size and not parameters.shuffle:
        whole = np.zeros((1, 1), np.int16), np.zeros((1, 2), np.int64)
        return _result(photo, pixels, size, *whole, np.zeros((1, 1), bool), notices)

    factor, side = factors(size, shape)
    values = block_means(pixels, factor)
    colours = to_float(for_screen(photo.model_copy(update={"pixels": values}), values.shape[:2]))
    yield Step(0, "Looking for subjects", _preview(colours, shape))
    things = keeping.marked_things(block_any(marked, factor))
    scores = np.zeros(colours.shape[:2], np.float32)
    if parameters.subjects:
        try:
            scores = subject_scores(colours)
        except AssetError as error:
            notices.append(f"Only what is marked is kept whole. {error}")
    subjects = subjects_in(scores)
    salient = salience(colours, scores)
    if parameters.aspect and not (parameters.width or parameters.height):
        shape = _roomy(shape, int(factor * keeping.extent([*things, *subjects])[1]), notices)
        check_size(parameters.changed(aspect=None, height=shape[0], width=shape[1]), own)
    room = -(-shape[0] // factor), -(-shape[1] // factor)
    kept = keeping.choose(things, subjects, colours, room)
    if kept.unwanted.any():
        height, width = np.maximum(factor * keeping.extent([*things, *subjects]), shape)
        notices.append(f"Not all of the subjects fit. They would in {width}×{height} pixels.")

    planned = plan(colours, salient, kept.things, room, parameters.shuffle, parameters.seed)
    fine, cells = make_levels(colours, salient, kept, planned, side)
    layout, field = lay_out(layout_problem(fine, cells, planned, side))
    yield Step(0.3, "Cutting pieces", _preview(layout, shape))
    labels, offsets = yield from within(cut_pieces(cells, fine, side, layout, field), 0.3, 0.2)
    yield Step(
        0.5,
        "Blending",
        np.concatenate(list(rendering.strips(colours, room, labels, offsets, None))),
    )
    added = None if is_discrete else rendering.correction(values, labels, offsets, fine.pins > 0)

    offsets = finer(offsets, factor, fine.slack, np.subtract(size, shape))
    image = np.empty((*shape, pixels.shape[2]), pixels.dtype)
    done = 0
    for strip in rendering.strips(pixels, shape, labels, offsets, added, factor):
        image[done : done + len(strip)] = strip
        done += len(strip)
        yield Step(0.6 + 0.4 * done / shape[0], "Drawing at full size")
    if image.dtype.kind == "f":  # Blending must not leave the photo's range.
        image.clip(np.nanmin(pixels), np.nanmax(pixels), out=image)
    whole = np.any([np.zeros(colours.shape[:2], bool), *kept.things], 0)
    return _result(photo, image, size, labels, offsets, whole, notices)


def _roomy(shape: Shape, needed: int, notices: list[str]) -> Shape:
    """Return a shape of the same proportions that is larger, if the subjects then fit."""
    growth = 1.04 * needed / shape[1]
    if needed <= shape[1] or growth > _MOST_TALLER:
        return shape
    height = math.ceil(shape[0] * growth)
    notices.append("The result is taller than the photo, so that its subjects fit.")
    return height, round(height * shape[1] / shape[0])


def _result(
    photo: Picture,
    image: np.ndarray,
    size: Shape,
    labels: np.ndarray,
    offsets: np.ndarray,
    kept: np.ndarray,
    notices: list[str],
) -> Recomposed:
    details = photo.details
    gain_map = photo.gain_map
    if labels.size > 1 or size != photo.pixels.shape[:2]:
        details = details.model_copy(update={"georeference": None, "panorama": ()})
    if gain_map and labels.size > 1:
        scale = len(gain_map.pixels) / size[0]
        shape = max(1, round(scale * image.shape[0])), max(1, round(scale * image.shape[1]))
        pieces = scaled(labels[..., None], shape, is_discrete=True)[..., 0]
        moved = np.rint(scale * offsets).astype(int)
        gains = np.concatenate(list(rendering.strips(gain_map.pixels, shape, pieces, moved, None)))
        gain_map = gain_map.model_copy(update={"pixels": gains})
    return Recomposed(
        image=image if photo.pixels.ndim == 3 else image[..., 0],
        profile=photo.profile,
        details=details,
        gain_map=gain_map,
        labels=labels,
        offsets=offsets,
        kept=kept,
        scale=size[0] / len(photo.pixels),
        notices=tuple(notices),
    )


def _preview(colours: np.ndarray, shape: Shape) -> np.ndarray:
    """Return a picture of any shape in the result's proportions."""
    scale = min(1, 384 / max(shape))
    return resize(to_dtype(colours, np.uint8), *(max(1, round(scale * side)) for side in shape))
