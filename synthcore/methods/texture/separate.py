"""The steps of the fast route, a scale at a time: for a CPU, and for canvases of any size."""

import numpy as np
from torch import Tensor

from synthcore.methods.texture import scale
from synthcore.methods.texture.canvas import Canvas, Level
from synthcore.methods.texture.matcher import Matcher
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.targets import Target
from synthcore.patches.fields import blend
from synthcore.patches.scales import pyramid


class Separate:
    PREVIEW_EVERY = 4

    def __init__(
        self, canvas: Canvas, targets: list[Target], parameters: TextureParameters,
        random: np.random.Generator,
    ) -> None:  # fmt: skip
        self._canvas, self._targets = canvas, targets
        self._parameters, self._random = parameters, random
        self._even = targets[0].masses.new_ones(parameters.patch, parameters.patch)
        self._matchers: list[Matcher] = []  # Finest first.
        self._history: list[list[float]] = []

    @property
    def matches(self) -> Tensor:
        return self._matchers[0].matches

    @property
    def loss(self) -> float:
        return sum(self._history[-1])

    def add_scale(self, level: int) -> None:
        """Go on to the next finer scale, from the matches of the last."""
        place, target, wrap = self._canvas.levels[level], self._targets[level], self._canvas.wrap
        coarser = (self.matches, self._matchers[0].atlas) if self._matchers else None
        self._matchers.insert(0, scale.matcher(place, target, coarser, wrap, self._random))
        self._level = level
        if coarser is None:
            self.image = scale.start(place, target, self._random)
        else:
            self.image = place.restore(blend(target.atlas.pixels, self.matches, self._even, wrap))

    def match(self, rate: float) -> None:
        """Update the matches and the dual at every scale in use."""
        canvas, count = self._canvas, len(self._matchers)
        self._scales, self._losses = pyramid(self.image, count, canvas.wrap), list[float]()
        pairs = zip(self._matchers, self._scales, strict=True)
        for level, (matcher, image) in enumerate(pairs, self._level):
            place = canvas.levels[level]
            if canvas.follow and level and place.given is not None:
                image = image.lerp(place.given, canvas.follow)
            padded = canvas.padded(image, self._parameters.patch)
            search = level == self._level and scale.is_searched(level, count)
            for _ in range(self._parameters.dual_steps):
                loss = matcher.step(padded, rate * scale.gain(place, level), search)
            self._losses.insert(0, loss)

    def descend(self, last: bool) -> None:
        """Move the image toward the blends of its matches."""
        self._history.append(self._losses)
        canvas, windows = self._canvas, [self._even] * len(self._matchers)
        if last:
            windows[0] = scale.last_window(self._parameters.patch, self._even)
        blends = [
            blend(matcher.atlas.pixels, matcher.matches, window, canvas.wrap)
            for matcher, window in zip(self._matchers, windows, strict=True)
        ]
        self.image = _descend(self.image, self._scales, blends, canvas, canvas.levels[self._level])

    def losses(self) -> list[list[float]]:
        """Return for each descent the loss at each scale in use, coarsest first."""
        return self._history


def _descend(
    image: Tensor, scales: list[Tensor], blends: list[Tensor], canvas: Canvas, place: Level
) -> Tensor:
    """With the matches fixed the loss is Σ 4ˡ‖S_l·u − blend_l‖². Take conjugate gradient steps."""

    def allowed(parts: list[Tensor]) -> Tensor:
        total = canvas.pull_back(parts, 4)
        return total if place.free is None else total * place.free

    residual = allowed([wanted - now for wanted, now in zip(blends, scales, strict=True)])
    direction, energy = residual, residual.square().sum()
    for _ in range(scale.DESCENTS):
        curved = allowed(pyramid(direction, len(scales), canvas.wrap))
        length = energy / (direction * curved).sum().clamp(min=1e-20)
        image, residual = image + length * direction, residual - length * curved
        energy, before = residual.square().sum(), energy
        direction = residual + energy / before.clamp(min=1e-20) * direction
    return image
