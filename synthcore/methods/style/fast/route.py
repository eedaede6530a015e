"""The fast route: the paper's loop with guided matches and fewer steps, then enlarging."""

import math
from dataclasses import replace

from torch import Tensor

from synthcore.core.progress import Progress, within
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style.energy import Weights
from synthcore.methods.style.fast.energy import GuidedEnergy, RecolouredEnergy
from synthcore.methods.style.fast.enlarge import enlarge
from synthcore.methods.style.images import Shape, to_tensor
from synthcore.methods.style.lbfgs import Lbfgs, smoothing
from synthcore.methods.style.levels import History, Level, first_image, pyramid_levels
from synthcore.methods.style.parameters import estimate_parts
from synthcore.methods.style.result import Stylized
from synthcore.methods.style.scene import Scene
from synthcore.patches.scales import resize

_SMALLEST_SIDE = 100
_COARSE_STEPS = 1.5  # At each smaller level, for each step at full size.
_MATCH_EVERY = 4  # steps
_WITH_PATCHES = Weights(content=0.42, smoothness=1.5, coarse=0.85)
_WITH_GRAM_MATRICES = Weights(content=0.4)


def transfer(scene: Scene, content: Picture | None) -> Progress[Stylized]:
    """Solve at the working size, and enlarge from there if the result is to be larger."""
    scene = scene.with_guidance()
    levels = pyramid_levels(
        scene, _SMALLEST_SIDE, coarse_steps=round(_COARSE_STEPS * scene.parameters.steps)
    )
    history = History(scene, levels, lambda factor: factor**1.5)
    pixels = math.prod(scene.final_shape)
    solving, enlarging = estimate_parts(pixels, scene.parameters, content is not None)
    share = solving / (solving + enlarging)
    image, energy = yield from within(_solve(scene, levels, history), 0, share)
    if isinstance(energy, GuidedEnergy) and content and scene.final_shape != energy.shape:
        image = yield from within(enlarge(scene, image, energy.pixel_places()), share, 1 - share)
        if scene.colours is not None:
            scene = replace(scene, colours=to_tensor(content, scene.final_shape))
    return history.result(scene.finished(image), energy)


def _solve(
    scene: Scene, levels: list[Level], history: History
) -> Progress[tuple[Tensor, RecolouredEnergy]]:
    image = first_image(scene, scene.shape_at(levels[0].factor))
    for level in levels:
        energy = _energy(scene, level.factor)
        if level is not levels[0]:
            image = _next_level(scene, image, energy.shape)
        image = energy.prepared(image)
        optimiser = Lbfgs(smoothing, first_step=0.8)
        for step in range(level.steps):
            rematch = step % _MATCH_EVERY == 0
            now = energy(image, rematch)
            redefined = rematch and scene.parameters.guided
            image = optimiser.step(image, now.removable, now.gradient, redefined)
            yield history.add_step(image, now)
        image = image.clamp(0, 1)
        if level is levels[-1] and isinstance(energy, GuidedEnergy):
            image = energy.finished(image)
        else:
            image = energy.held(image)
        history.end_level(image)
    return image, energy


def _energy(scene: Scene, factor: float) -> RecolouredEnergy:
    if scene.parameters.guided:
        return GuidedEnergy(scene, _WITH_PATCHES, factor)
    return RecolouredEnergy(scene, _WITH_GRAM_MATRICES, factor)


def _next_level(scene: Scene, image: Tensor, shape: Shape) -> Tensor:
    """Enlarge an image, and add half of the photo's detail that is new at that size."""
    if scene.start is None or scene.parameters.start != "content":
        return resize(image, shape, "bilinear")
    without = image - resize(scene.start, image.shape) / 2
    return resize(without, shape) + resize(scene.start, shape) / 2
