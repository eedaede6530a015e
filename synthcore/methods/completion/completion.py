"""Completion from end to end: each hole gets its statistics, its solver and its fusion."""

import math

import numpy as np

from synthcore.core.errors import InputError
from synthcore.core.limits import check_memory, check_pixels
from synthcore.core.progress import Progress, Step, within
from synthcore.media.marks import Marks
from synthcore.media.pixels import Picture, to_dtype, to_float, with_channel_axis
from synthcore.methods.completion import holes
from synthcore.methods.completion.fusion import fuse
from synthcore.methods.completion.graph import Stitching, stitch
from synthcore.methods.completion.matching import blend
from synthcore.methods.completion.offsets import choose_offsets
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import Completed, Fill
from synthcore.methods.completion.scene import SOURCE, UNKNOWN, VISIBLE, Scene, Window, bounds

_MOST_PASSES = 12
_FILLS_KEPT = 12


def complete(parameters: CompleteParameters, photo: Picture, marks: Marks) -> Progress[Completed]:
    """Fill what is marked. All else stays exactly as it is."""
    original = with_channel_axis(photo.pixels)
    shape = original.shape[0], original.shape[1]
    if min(shape) < parameters.patch:
        least = f"{parameters.patch}×{parameters.patch}"
        raise InputError(f"The image is {shape[1]}×{shape[0]} pixels. The least size is {least}.")
    marked = holes.grown(marks.mask("hole", shape) ^ parameters.invert, parameters.grow)
    margins = parameters.margins
    state = np.where(marks.mask("avoid", shape), np.uint8(VISIBLE), np.uint8(SOURCE))
    state[marked] = UNKNOWN
    notices = _check(state, marked, original.shape[2], parameters)

    image = np.pad(original, (*margins, (0, 0)))
    state, guide = np.pad(state, margins), np.pad(marks.mask("guide", shape), margins)
    todo = [*holes.separate(np.pad(marked, margins)), *holes.borders(state.shape, margins)]
    sizes = [int(hole.mask.sum()) for hole in todo]
    fills, done, total = [], 0, sum(sizes)
    for hole, size in zip(todo, sizes, strict=True):
        steps = _fill_hole(image, state, guide, hole, parameters)
        fills.append((yield from within(steps, done / total, size / total)))
        done += size
    largest = np.argsort(np.negative(sizes), kind="stable")[:_FILLS_KEPT]
    return Completed(
        image=image if photo.pixels.ndim == 3 else image[..., 0],
        profile=photo.profile,
        fills=tuple(fills[index] for index in largest),
        notices=notices,
    )


def _check(
    state: np.ndarray, marked: np.ndarray, channels: int, parameters: CompleteParameters
) -> tuple[str, ...]:
    """Refuse what cannot be filled, and return notices about what is odd."""
    height, width = np.add(state.shape, np.sum(parameters.margins, 1)).tolist()
    count = int(np.count_nonzero(marked))
    check_pixels("The extended image", width, height)
    hole = count + height * width - state.size
    check_memory("Filling this", height * width * (8 + 10 * channels) + 350 * hole)
    if count == marked.size:
        raise InputError("The whole image is marked, so there is nothing to copy from.")
    if not (state == SOURCE).any():
        raise InputError("All that is left of the image is marked as not to be copied.")
    if not hole:
        return ("Nothing is marked, so the image is unchanged.",)
    if 2 * count > marked.size:
        return ("Most of the image is marked. If the mask is the wrong way round, invert it.",)
    return ()


def _fill_hole(
    image: np.ndarray,
    state: np.ndarray,
    guide: np.ndarray,
    hole: holes.Hole,
    parameters: CompleteParameters,
) -> Progress[Fill]:
    """Fill one hole of `image`, and mark it as known in `state`."""
    yield Step(0, "Counting offsets")
    region = _region_with_sources(hole, state)
    pixels = np.array(
        to_float(image[region]), order="C", copy=True if image.dtype.kind == "f" else None
    )
    pixels[state[region] == UNKNOWN] = 0  # What lies under a hole ends here.
    scene = Scene(pixels, state[region].copy(), hole.within(region))
    scale = math.ceil(math.sqrt(scene.hole.size / parameters.region_pixels))
    small = scene.shrunk(scale)
    offsets, statistics = choose_offsets(scene, small, scale, guide[region], parameters)

    box, peaks = bounds(scene.hole), len(offsets) - 1
    unfused = pixels[box].copy()
    if parameters.solver == "graph":
        stitching = yield from within(
            _stitch(scene, small, scale, offsets, parameters, unfused), 0.2, 0.8
        )
    else:
        if parameters.start == "graph":
            steps = _stitch(scene, small, scale, offsets, parameters.changed(fusion=True), unfused)
            start = yield from within(steps, 0.1, 0.4)
            used = np.unique(start.labels[start.labels >= len(offsets)])
            offsets = np.concatenate([offsets, start.offsets[used]])
        else:
            _fill_smoothly(scene)
        unfused = pixels[box].copy()
        stitching = yield from within(blend(scene, offsets, parameters.blend_patch), 0.5, 0.5)

    image[hole.window][hole.mask] = to_dtype(pixels[box][hole.mask], image.dtype)
    state[hole.window][hole.mask] = SOURCE
    return Fill(
        corner=(hole.window[0].start, hole.window[1].start),
        labels=stitching.labels[bounds(scene.hole[stitching.window])],
        offsets=stitching.offsets,
        unfused=np.where(hole.mask[..., None], to_dtype(unfused, image.dtype), image[hole.window]),
        peaks=peaks,
        statistics=statistics,
        energies=stitching.energies,
    )


def _stitch(
    scene: Scene,
    small: Scene,
    scale: int,
    offsets: np.ndarray,
    parameters: CompleteParameters,
    unfused: np.ndarray,
) -> Progress[Stitching]:
    """Fill the scene's pixels by graph cuts, and `unfused` with the same before fusion.

    What no offset reaches waits for a further pass, which may copy from what is filled by then.
    """
    corner = np.array([[span.start] for span in bounds(scene.hole)])
    rest = Scene(scene.pixels, scene.state.copy(), scene.hole.copy())
    stitching = first = yield from within(stitch(rest, small, scale, offsets, parameters), 0, 0.8)
    for _ in range(_MOST_PASSES):
        targets, sources = stitching.sources()
        if not targets.size:
            break
        unfused[*(targets - corner)] = copied = rest.pixels[*sources]
        yield Step(0.8, "Fusing")
        rest.pixels[*targets] = (
            fuse(rest, targets, sources - targets, robust=parameters.energy == "tuned")
            if parameters.fusion
            else copied
        )
        rest.state[*targets], rest.hole[*targets] = SOURCE, False
        if not rest.hole[first.window].any():
            return first
        stitching = yield from within(
            stitch(rest, rest.shrunk(scale), scale, offsets, parameters), 0.8, 0
        )
    _fill_smoothly(rest)
    return first


def _fill_smoothly(scene: Scene) -> None:
    targets = np.array(np.nonzero(scene.hole))
    if targets.size:
        scene.pixels[*targets] = fuse(scene, targets, np.zeros_like(targets))


def _region_with_sources(hole: holes.Hole, state: np.ndarray) -> Window:
    """Return the hole's region, widened while there is less to copy from in it than to fill."""
    widen = 1
    while True:
        region = hole.region(state.shape, widen)
        around = state[region]
        if around.size == state.size or np.count_nonzero(around == SOURCE) >= hole.mask.sum():
            return region
        widen *= 2
