"""The fast route to the minimum of equation 13: coarse to fine, with persistent matches."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from synthcore.core.progress import Progress, Step
from synthcore.methods.texture.canvas import Canvas, Level, Outcome
from synthcore.methods.texture.matcher import Matcher
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.targets import Target
from synthcore.patches.fields import blend, doubled, window_sums
from synthcore.patches.scales import pyramid

_MORE_STEPS = 1, 1.5, 2, 2, 2, 2, 2  # At each scale, finest first.
# Finer scales than this only pass matches on. A search there finds closer patches, from all over
# the example, and their blend is softer.
_FINEST_SEARCHED = 2
# A hole should have the example's grain, but suit its surroundings and not hold some of everything.
_HOLE_RATES = 0.3, 0.15, 0.02, 0, 0, 0, 0
_SLOWING = 0.7
_FIRST_ASCENTS, _DESCENTS = 12, 2


def optimise(
    canvas: Canvas,
    targets: list[Target],
    parameters: TextureParameters,
    random: np.random.Generator,
    preview: Callable[[Tensor], np.ndarray],
) -> Progress[Outcome]:
    """Add one scale at a time. Each stage optimises against its own and all coarser ones."""
    size, wrap = parameters.patch, canvas.wrap
    counts = [round(parameters.steps * more) for more in _MORE_STEPS[: len(targets)]]
    work, done = sum(count / 2**level for level, count in enumerate(counts)), 0.0
    even = targets[0].masses.new_ones(size, size)
    matchers: list[Matcher] = []
    stages, losses = [], []
    for level in reversed(range(len(targets))):
        place = canvas.levels[level]
        matchers.insert(0, _matcher(place, targets[level], matchers, wrap, random))
        if len(matchers) == 1:
            image = _start(place, targets[level], random)
            # With φ still zero, noise would go to the flattest patches, and might never leave.
            for _ in range(_FIRST_ASCENTS * (parameters.matching == "transport")):
                _match(matchers, [image], canvas, 1, parameters)
        else:
            image = place.restore(blend(matchers[0].atlas.pixels, matchers[0].matches, even, wrap))
        for step in range(counts[level]):
            rate = (parameters.matching == "transport") * (1 - _SLOWING * step / counts[level])
            scales = pyramid(image, len(matchers), wrap)
            losses.append(_match(matchers, scales, canvas, rate, parameters)[::-1])
            windows = [even] * len(matchers)
            if level == 0 and step == counts[0] - 1:
                windows[0] = last_window(size, even)
            blends = [
                blend(matcher.atlas.pixels, matcher.matches, window, wrap)
                for matcher, window in zip(matchers, windows, strict=True)
            ]
            image = _descend(image, scales, blends, canvas, place)
            done += 1 / 2**level
            stage = f"Forming {place.shape[1]}×{place.shape[0]}"
            yield Step(done / work, stage, None if step % 4 else preview(image), sum(losses[-1]))
        stages.append(image)
    return Outcome(image, matchers[0].matches, stages, losses)


def last_window(size: int, like: Tensor) -> Tensor:
    """Return weights that let the patch centred on a pixel decide it, so that grain survives."""
    distances = torch.arange(size, device=like.device) - (size - 1) // 2
    taps = torch.exp(-32 * (distances / size) ** 2)
    return taps[:, None] * taps


def _match(
    matchers: list[Matcher], scales: list[Tensor], canvas: Canvas, rate: float,
    parameters: TextureParameters,
) -> list[float]:  # fmt: skip
    """Update the matches and the dual at every scale in use, and return each one's loss."""
    first, losses = len(canvas.levels) - len(matchers), []
    for level, (matcher, image) in enumerate(zip(matchers, scales, strict=True), first):
        place = canvas.levels[level]
        if canvas.follow and level and place.given is not None:
            image = image.lerp(place.given, canvas.follow)
        padded, in_hole = canvas.padded(image, parameters.patch), place.free is not None
        search = level == first and (level >= _FINEST_SEARCHED or len(matchers) == 1)
        for _ in range(parameters.dual_steps):
            loss = matcher.step(padded, rate * (_HOLE_RATES[level] if in_hole else 1), search)
        losses.append(loss)
    return losses


def _matcher(
    place: Level, target: Target, coarser: list[Matcher], wrap: bool, random: np.random.Generator
) -> Matcher:
    less = 0 if wrap else target.atlas.size - 1
    shape = place.shape[0] - less, place.shape[1] - less
    matches = target.atlas.starts.new_zeros(shape)
    if coarser:
        matches = doubled(coarser[0].matches, coarser[0].atlas, target.atlas, shape)
    counted = None
    if place.free is not None:
        touched = window_sums(place.free[..., 0].float(), target.atlas.size)
        counted = touched[: shape[0], : shape[1]] > 0
    return Matcher(target, matches, counted, wrap, random)


def _start(place: Level, target: Target, random: np.random.Generator) -> Tensor:
    """Return the picture that was given, or the example's pixels in a random order."""
    if place.given is not None and place.free is None:
        return place.given
    starts = target.atlas.starts
    chosen = starts[starts.new_tensor(random.integers(len(starts), size=place.shape))]
    return place.restore(target.atlas.pixels.flatten(0, 1)[chosen])


def _descend(
    image: Tensor, scales: list[Tensor], blends: list[Tensor], canvas: Canvas, place: Level
) -> Tensor:
    """With the matches fixed the loss is Σ 4ˡ‖S_l·u − blend_l‖². Take conjugate gradient steps."""

    def allowed(parts: list[Tensor]) -> Tensor:
        total = canvas.pull_back(parts, 4)
        return total if place.free is None else total * place.free

    residual = allowed([wanted - scale for wanted, scale in zip(blends, scales, strict=True)])
    direction, energy = residual, residual.square().sum()
    for _ in range(_DESCENTS):
        curved = allowed(pyramid(direction, len(scales), canvas.wrap))
        length = energy / (direction * curved).sum().clamp(min=1e-20)
        image, residual = image + length * direction, residual - length * curved
        energy, before = residual.square().sum(), energy
        direction = residual + energy / before.clamp(min=1e-20) * direction
    return image
