"""Texture synthesis from end to end: from pictures and marks to a new image or a filled hole."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import torch
from torch import Tensor

from synthcore.core.device import check_device_memory
from synthcore.core.errors import InputError
from synthcore.core.limits import check_pixels
from synthcore.core.progress import Progress
from synthcore.media.masks.marks import Use
from synthcore.media.pictures.colours import match_colours
from synthcore.media.pictures.details import Details
from synthcore.media.pictures.pixels import (
    Picture,
    resize,
    to_dtype,
    to_float,
    to_srgb,
    with_channel_axis,
)
from synthcore.methods.texture import fast, paper, structure
from synthcore.methods.texture.canvas import Canvas, Level, Outcome, shapes
from synthcore.methods.texture.examples import Examples, Format, Source, prepare, stretched
from synthcore.methods.texture.holes import Hole
from synthcore.methods.texture.lattice import stretch_to_tile
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import MaterialMap, Texture
from synthcore.methods.texture.scale import last_window
from synthcore.methods.texture.targets import Targets, targets_of
from synthcore.patches.fields import blend
from synthcore.patches.scales import masked_pyramid, pyramid

_PREVIEW_SIDE = 768
_SIGNED = -0.02  # A normal map with values below this holds the vectors themselves.
_ALL_KNOWN = 0.5  # A coarse pixel is free unless this share of what it averages is known.


def texture(
    parameters: TextureParameters,
    examples: Sequence[Picture],
    uses: Sequence[Use] = (),
    maps: Sequence[MaterialMap] = (),
    start: Picture | None = None,
) -> Progress[Texture]:
    if parameters.task == "inpaint":
        return (yield from inpaint(parameters, examples[0], uses[0] if uses else Use()))
    prepared = prepare(parameters, examples, uses, maps, parameters.invert)
    made = yield from synthesize(parameters, prepared, maps, start)
    own = examples[0].details.chromaticities if made.profile == examples[0].profile else None
    return made.model_copy(update={"details": Details(chromaticities=own)})


def synthesize(
    parameters: TextureParameters,
    examples: Examples,
    maps: Sequence[MaterialMap],
    start: Picture | None,
) -> Progress[Texture]:
    """Make a new image, whose patches are distributed as the examples' are."""
    size, form, first = parameters.patch, examples.format, examples.sources[0]
    shape, channels = (parameters.height, parameters.width), first.values.shape[2]
    if min(shape) < size:
        raise InputError(f"The result must be at least one patch, {size}×{size} pixels.")
    check_pixels("The texture", *shape)
    _check_memory(math.prod(shape), examples.sources, parameters)
    amount = 0.0 if start or len(examples.sources) > 1 else _structure(parameters)
    if amount and parameters.tile:
        examples = stretched(examples, stretch_to_tile(first.values, first.usable, shape))
    weights = [1.0] * form.channels + [parameters.map_weight] * (channels - form.channels)
    targets = targets_of(
        examples.sources, size, len(shapes(shape, parameters.scales, size)), weights
    )
    levels = [Level(sides) for sides in shapes(shape, len(targets.scales), size)]
    if start is not None:
        given = pyramid(_guide(start, shape, examples, targets), len(levels), parameters.tile)
        levels = [Level(level.shape, image) for level, image in zip(levels, given, strict=True)]
    canvas = Canvas(levels, parameters.tile, parameters.follow)
    outcome = yield from _optimise(canvas, targets, parameters, form, amount)
    return Texture(
        image=form.decode((outcome.image + targets.mean).cpu().numpy()),
        profile=form.profile,
        maps=_maps(maps, targets, outcome.matches, form, canvas.wrap),
        examples=examples.pictures,
        sources=_sources(targets, outcome.matches, shape, canvas.wrap),
        stages=tuple(map(_previewer(targets, form), outcome.stages)),
        losses=_table(outcome.losses),
        notices=examples.notices,
    )


def inpaint(parameters: TextureParameters, picture: Picture, use: Use) -> Progress[Texture]:
    """Optimise the pixels of a hole alone, toward the patches around it."""
    hole = Hole.of(picture, use.marks, parameters)
    if hole is None:
        return Texture(
            image=picture.pixels.copy(), profile=picture.profile, maps={}, examples=(),
            sources=np.zeros((0, 0, 3), np.int16), stages=(), losses=np.zeros((0, 0)),
            notices=("Nothing is marked, so the image is unchanged.",), details=picture.details,
        )  # fmt: skip
    size, form, source = parameters.patch, hole.format, hole.source
    _check_memory(hole.known.size, [source], parameters)
    most = min(hole.scales, len(shapes(hole.known.shape, parameters.scales, size)))
    targets = targets_of([source], size, most, [1.0] * form.channels)
    known = torch.tensor(hole.known, device=targets.values.device)
    scales = masked_pyramid(targets.values - targets.mean, known, len(targets.scales))
    levels = [Level(share.shape, image, share[..., None] < _ALL_KNOWN) for image, share in scales]
    # A scratch does not show at coarse scales.
    levels = list(takewhile(lambda level: level.free is not None and level.free.any(), levels))
    targets = replace(targets, scales=targets.scales[: len(levels)])
    amount = _structure(parameters)
    outcome = yield from _optimise(Canvas(levels, wrap=False), targets, parameters, form, amount)
    filled = form.decode((outcome.image + targets.mean).cpu().numpy())
    sources = _sources(targets, outcome.matches, hole.known.shape, wrap=False)
    sources[hole.known] = -1
    return Texture(
        image=hole.pasted(filled, picture.pixels),
        profile=form.profile,
        maps={},
        examples=(form.decode(source.values),),
        sources=sources,
        stages=tuple(map(_previewer(targets, form), outcome.stages)),
        losses=_table(outcome.losses),
        notices=hole.notices,
        details=picture.details,
    )


def _structure(parameters: TextureParameters) -> float:
    return parameters.structure if parameters.route == "fast" else 0.0


def _optimise(
    canvas: Canvas, targets: Targets, parameters: TextureParameters, form: Format, amount: float
) -> Progress[Outcome]:
    route = {"fast": fast, "paper": paper}[parameters.route]
    random, preview = np.random.default_rng(parameters.seed), _previewer(targets, form)
    if amount and (side := structure.piece_side(targets.scales[0], canvas.levels[0].shape, amount)):
        return structure.optimise(canvas, targets.scales, side, parameters, random, preview)
    steps: Progress[Outcome] = route.optimise(canvas, targets.scales, parameters, random, preview)
    return steps


def _check_memory(pixels: int, sources: Sequence[Source], parameters: TextureParameters) -> None:
    channels = sources[0].values.shape[2]
    patches = 20 * parameters.patch**2 * channels * (1 if parameters.route == "paper" else 1 / 16)
    everything = pixels + sum(source.usable.size for source in sources)
    check_device_memory("This texture", everything * (130 + 50 * channels + patches))


def _previewer(targets: Targets, form: Format) -> Callable[[Tensor], np.ndarray]:
    def preview(image: Tensor) -> np.ndarray:
        stride = -(-max(image.shape[:2]) // _PREVIEW_SIDE)
        return form.preview((image[::stride, ::stride] + targets.mean).cpu().numpy())

    return preview


def _guide(start: Picture, shape: tuple[int, int], examples: Examples, targets: Targets) -> Tensor:
    """Return the visitor's picture in the examples' colours. Other maps start at their mean."""
    form = replace(examples.format, levels=None)
    picture = to_float(form.weighted(resize(to_srgb(start), *shape, crop=True)))
    palette = np.concatenate([s.values[s.usable][:, : form.channels] for s in examples.sources])
    guide = targets.mean.new_zeros(*shape, len(targets.mean))
    colours = guide.new_tensor(match_colours(picture, palette))
    guide[..., : form.channels] = colours - targets.mean[: form.channels]
    return guide


def _maps(
    maps: Sequence[MaterialMap], targets: Targets, matches: Tensor, form: Format, wrap: bool
) -> dict[str, np.ndarray]:
    """Blend each map from the patches that the colours took, which keeps them in register."""
    made, first = {}, form.channels
    window = last_window(targets.scales[0].atlas.size, targets.values)
    for layer in maps:
        pixels, levels = layer.picture.pixels, layer.levels()
        channels = slice(first, first := first + with_channel_axis(pixels).shape[2])
        values = blend(targets.values[..., channels], matches, window, wrap).cpu().numpy()
        values = levels.restored(values) if levels else values
        if layer.holds_normals and values.shape[2] >= 3:
            signed = levels is not None and levels.low < _SIGNED
            values[..., :3] = _unit_normals(values[..., :3], signed)
        values = values.astype(pixels.dtype) if levels else to_dtype(values, pixels.dtype)
        made[layer.name] = values.reshape(values.shape[:2] + pixels.shape[2:])
    return made


def _unit_normals(values: np.ndarray, signed: bool) -> np.ndarray:
    """A mean of unit vectors is shorter. Unless they are `signed`, −1 to 1 is stored as 0 to 1."""
    normals = values if signed else 2 * values - 1
    normals = normals / np.linalg.norm(normals, axis=2, keepdims=True).clip(1e-3)
    return normals if signed else (normals + 1) / 2


def _sources(targets: Targets, matches: Tensor, shape: tuple[int, ...], wrap: bool) -> np.ndarray:
    """Trace each pixel through the patch that has it near the centre."""
    centre, patches, within = (targets.scales[0].atlas.size - 1) // 2, [], []
    for side, count in zip(shape, matches.shape, strict=True):
        place = torch.arange(side, device=matches.device)
        patches.append((place - centre) % count if wrap else (place - centre).clamp(0, count - 1))
        within.append((place - patches[-1]) % side)
    positions = matches[patches[0]][:, patches[1]]
    positions += within[0][:, None] * targets.values.shape[1] + within[1]
    return targets.locate(positions).cpu().numpy().astype(np.int32)


def _table(losses: list[list[float]]) -> np.ndarray:
    scales = len(losses[-1])
    return np.array([[np.nan] * (scales - len(row)) + row[::-1] for row in losses], np.float32)
