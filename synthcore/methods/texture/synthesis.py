"""From pictures and parameters to a texture: a new one, a filled hole, or a photo that tiles."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from synthcore.core.device import check_device_memory
from synthcore.core.errors import InputError
from synthcore.core.limits import check_least_size, check_memory, check_pixels
from synthcore.core.progress import Progress, within
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.pictures.details import Details
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.texture import layouts, melting, seams
from synthcore.methods.texture.arrangement import Arrangement
from synthcore.methods.texture.holes import Hole
from synthcore.methods.texture.light import evened
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.quilting import filling, lattice, structure, tiling
from synthcore.methods.texture.quilting.quilt import Plan
from synthcore.methods.texture.resolution import Field, enlarged, reduced, reduction
from synthcore.methods.texture.result import Layout, MaterialMap, Texture
from synthcore.methods.texture.sources import Examples, Format, Source, following, prepare
from synthcore.methods.texture.warping import STRAIGHT, warped
from synthcore.patches.scales import pyramid

_STAGES, _STAGE_SIDE = 4, 768
_LEAST_TO_TILE = 32


def texture(
    parameters: TextureParameters,
    examples: Sequence[Picture],
    uses: Sequence[Use] = (),
    maps: Sequence[MaterialMap] = (),
    start: Picture | None = None,
    layout: Layout | None = None,
    arrangement: Arrangement | None = None,
) -> Progress[Texture]:
    use = uses[0] if uses else Use()
    if parameters.task == "inpaint":
        return (yield from inpaint(parameters, examples[0], use))
    if parameters.task == "tile":
        return (yield from make_tileable(parameters, examples[0], maps))
    if len(examples) > 1 and (layout or arrangement):
        raise InputError(
            "A layout or an arrangement belongs to one example, and there are several."
        )
    if arrangement is not None:
        prepared = following(arrangement.recipe, examples[0], maps)
    else:
        prepared = prepare(parameters.sampling, examples, uses, maps, parameters.invert)
    prepared = evened(prepared) if parameters.even_light else prepared
    if arrangement is not None:
        made = arranged(arrangement, prepared, maps)
    else:
        made = yield from synthesize(parameters, prepared, maps, start, layout, use.marks)
    own = examples[0].details.chromaticities if made.profile == examples[0].profile else None
    return made.model_copy(update={"details": Details(chromaticities=own)})


def synthesize(
    parameters: TextureParameters, examples: Examples, maps: Sequence[MaterialMap],
    start: Picture | None, layout: Layout | None = None, marks: Marks | None = None,
) -> Progress[Texture]:  # fmt: skip
    """Make a new image: a quilt of large pieces of one example, or the optimiser's."""
    size, form, wrap, recipe = parameters.patch, examples.format, parameters.tile, examples.recipe
    shape, sources, warp = (parameters.height, parameters.width), examples.sources, STRAIGHT
    if min(shape) < size:
        raise InputError(f"The result must be at least one patch, {size}×{size} pixels.")
    check_pixels("The texture", *shape)
    factor = reduction(sources, round(parameters.example_size * parameters.zoom), shape)
    factor = factor if parameters.route == "fast" else 1
    small = [form.matched(reduced(source, factor), parameters.map_weight) for source in sources]
    plan, amount = Plan((shape[0] // factor, shape[1] // factor), wrap), 0.0
    _check_memory(math.prod(shape), sources, parameters, factor)
    if layout is not None and layout.marks.stamps and recipe is not None:
        if start is not None or parameters.route == "paper":
            raise InputError("A painted layout needs the fast route, and no picture to start from.")
        guide, wanted = layouts.kinds(small[0], marks or Marks(), recipe, layout, plan.shape)
        plan = replace(plan, guide=guide, layout=wanted)
        amount = structure.LAID_OUT if parameters.structure is None else parameters.structure
        amount = max(0.1, amount)
    elif start is None and len(sources) == 1:
        amount, waves = structure.suiting(parameters, small[0], form, plan.shape)
        warp = lattice.closing_warp(waves, plan.shape) if wrap else STRAIGHT
        plan = replace(plan, waves=waves.closed(warp, plan.shape) if wrap else waves)
    melted, done = None, 0.0
    if amount:
        sources = [warped(sources[0], warp)]
        matched = form.matched(reduced(sources[0], factor), parameters.map_weight)
        field = yield from structure.quilted(matched, plan, amount, parameters, form.preview)
        free = parameters.structure is None and plan.layout is None
        if free and structure.seams_show(matched, field):
            sources, warp, amount, done = examples.sources, STRAIGHT, 0.0, structure.QUILTED
    if not amount:
        steps = melting.new_texture(parameters, small, form, plan.shape, start)
        melted = yield from within(steps, done, 1 - done)
        field = melted.field
    field, exact = enlarged(field, factor, shape, wrap), melted if factor == 1 else None
    if exact and not maps:
        values = exact.values
    else:
        values = seams.rendered(sources, field.places, field.healing, wrap)
        if exact:
            values[..., : form.channels] = exact.values[..., : form.channels]
    made = _texture(values, field, examples, maps, amount, melted.stages if melted else ())
    if recipe is not None:
        used = {"warp": tuple(warp.ravel().tolist()), "wrap": wrap, "healing": field.healing}
        made = made.model_copy(update={"recipe": recipe.model_copy(update=used)})
    return made if warp is STRAIGHT else _sampled_from(made, sources[0], form)


def arranged(arrangement: Arrangement, examples: Examples, maps: Sequence[MaterialMap]) -> Texture:
    """Give an example the arrangement that another map of its surface had."""
    recipe, places = arrangement.recipe, np.pad(arrangement.places, ((0, 0), (0, 0), (1, 0)))
    source = warped(examples.sources[0], recipe.matrix)
    check_memory("This texture", places[..., 0].size * (50 + 8 * source.values.shape[2]))
    values = seams.rendered([source], places, recipe.healing, recipe.wrap)
    made = _texture(values, Field(places, recipe.healing, np.zeros((0, 0))), examples, maps, 1.0)
    return _sampled_from(made, source, examples.format).model_copy(update={"recipe": recipe})


def inpaint(parameters: TextureParameters, picture: Picture, use: Use) -> Progress[Texture]:
    """Fill a hole from what lies around it."""
    hole = Hole.of(picture, use.marks, parameters)
    if hole is None:
        return Texture(
            image=picture.pixels.copy(), profile=picture.profile, maps={}, examples=(),
            sources=np.zeros((0, 0, 3), np.int16), stages=(), losses=np.zeros((0, 0)),
            notices=("Nothing is marked, so the image is unchanged.",), details=picture.details,
        )  # fmt: skip
    quilt = None
    if parameters.route == "fast" and parameters.structure != 0:
        whole = Hole.of(picture, use.marks, parameters, parameters.full_resolution) or hole
        check_memory("This hole", whole.known.size * (90 + 12 * whole.format.channels))
        quilt = yield from filling.filled(parameters, whole)
    if quilt:
        (values, field, amount), hole = quilt, whole
        stages = _stages(values, hole.format)
    else:
        _check_memory(hole.known.size, [hole.source], parameters)
        melted = yield from melting.filled(parameters, hole)
        values, field, stages, amount = melted.values, melted.field, melted.stages, 0.0
        if parameters.route == "fast":
            values = hole.healed(field.places)
    form = hole.format
    field.places[hole.known] = -1
    return Texture(
        image=hole.pasted(form.decode(values), picture.pixels),
        profile=form.profile,
        maps={},
        examples=(form.decode(hole.source.values),),
        sources=field.places,
        stages=stages,
        losses=field.losses,
        structure=amount,
        notices=hole.notices,
        details=picture.details,
    )


def make_tileable(
    parameters: TextureParameters, picture: Picture, maps: Sequence[MaterialMap]
) -> Progress[Texture]:
    """Make the edges of a photo and of its maps go on from the opposite ones."""
    shape = picture.pixels.shape[:2]
    check_least_size("The photo", shape, _LEAST_TO_TILE)
    examples = following(None, picture, maps)
    check_memory("This tile", math.prod(shape) * (70 + 20 * examples.sources[0].values.shape[2]))
    values, field = yield from tiling.tiled(parameters, examples.sources[0], examples.format)
    made, middle = _texture(values, field, examples, maps, 1.0), tiling.middle(shape)
    made.image[middle] = picture.pixels[middle]
    for layer in maps:
        if layer.picture.pixels.shape[:2] == shape:
            made.maps[layer.name][middle] = layer.picture.pixels[middle]
    return made.model_copy(update={"details": picture.details})


def _texture(
    values: np.ndarray, field: Field, examples: Examples, maps: Sequence[MaterialMap],
    amount: float, stages: tuple[np.ndarray, ...] = (),
) -> Texture:  # fmt: skip
    form, layers = examples.format, {}
    first = form.channels
    for layer in maps:
        layers[layer.name] = layer.decode(values[..., first : (first := first + layer.channels)])
    return Texture(
        image=form.decode(values),
        profile=form.profile,
        maps=layers,
        examples=examples.pictures,
        sources=field.places,
        stages=stages or _stages(values, form),
        losses=field.losses,
        structure=amount,
        notices=examples.notices,
    )


def _sampled_from(made: Texture, source: Source, form: Format) -> Texture:
    return made.model_copy(update={"examples": (form.decode(source.values),)})


def _stages(values: np.ndarray, form: Format) -> tuple[np.ndarray, ...]:
    stride = -(-max(values.shape[:2]) // _STAGE_SIDE)
    levels = pyramid(torch.tensor(values[::stride, ::stride, : form.channels]), _STAGES)
    return tuple(form.preview(level.numpy()) for level in reversed(levels))


def _check_memory(
    pixels: int, sources: Sequence[Source], parameters: TextureParameters, factor: int = 1
) -> None:
    channels = sources[0].values.shape[2]
    patches = 20 * parameters.patch**2 * channels * (1 if parameters.route == "paper" else 1 / 16)
    everything = pixels + sum(source.usable.size for source in sources)
    check_device_memory("This texture", everything * (130 + 50 * channels + patches) / factor**2)
    check_memory("This texture", everything * (50 + 8 * channels))
