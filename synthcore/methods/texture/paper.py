"""Algorithm 1 as printed: all scales at once, every patch against every patch."""

import math
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from synthcore.core.progress import Progress, Step
from synthcore.methods.texture.canvas import Canvas, Outcome
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.targets import Target
from synthcore.methods.texture.transport import assign, image_gradient, semi_dual, super_gradient
from synthcore.patches.fields import patches_of
from synthcore.patches.scales import pyramid

_IMAGE_RATE, _DUAL_RATE = 0.05, 0.8


def optimise(
    canvas: Canvas,
    targets: list[Target],
    parameters: TextureParameters,
    random: np.random.Generator,
    preview: Callable[[Tensor], np.ndarray],
) -> Progress[Outcome]:
    finest, size, steps = canvas.levels[0], parameters.patch, parameters.steps
    keys = [target.atlas.patches(target.atlas.starts) for target in targets]
    duals = [torch.zeros_like(target.masses) for target in targets]
    noise = random.standard_normal((*finest.shape, targets[0].atlas.pixels.shape[2]), np.float32)
    image = finest.restore(keys[0].new_tensor(noise) * keys[0].std(correction=0))
    if finest.free is None and finest.given is not None:
        image = finest.given.clone()
    # Adam would turn the rounding errors of an image that has nothing to learn into full steps.
    adam = torch.optim.Adam([image], lr=_IMAGE_RATE * bool(keys[0].abs().max() > 1e-5))
    ascents = parameters.dual_steps * (parameters.matching == "transport")
    losses: list[list[float]] = []
    for step in range(steps):
        gradients, fields, values = [], [], []
        scales = zip(pyramid(image, len(targets), canvas.wrap), targets, keys, duals, strict=True)
        for level, (scale, target, key, dual) in enumerate(scales):
            padded = canvas.padded(scale, size)
            patches = patches_of(padded, size)
            for k in range(1, ascents + 1):
                slope = super_gradient(target.masses, assign(patches, key, dual))
                dual += _DUAL_RATE / math.sqrt(k) * slope
                yield Step((step + (level > 0 or k / ascents)) / steps, f"Step {step + 1}")
            chosen = assign(patches, key, dual)
            fields.append(target.atlas.starts[chosen].view(len(padded) - size + 1, -1))
            gradients.append(image_gradient(scale, target.atlas, fields[-1], canvas.wrap))
            values.append(float(semi_dual(patches, key, target.masses, dual, chosen)))
        image.grad = canvas.pull_back(gradients) * (1 if finest.free is None else finest.free)
        adam.step()
        losses.append(values[::-1])
        yield Step((step + 1) / steps, f"Step {step + 1}", preview(image), sum(values))
    return Outcome(image, fields[0], pyramid(image, len(targets), canvas.wrap)[::-1], losses)
