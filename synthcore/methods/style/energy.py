"""Equation 1 at one level of the pyramid: E_s + α₁·E_c + α₂·Υ, with its gradient.

Every term is a mean, and the neural ones are relative to the size of the features. So a weight
means the same at every size and on every network.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from synthcore.features.interface import Maps
from synthcore.methods.style.copies import style_patches
from synthcore.methods.style.gram import GramTerm
from synthcore.methods.style.images import resized, scaled
from synthcore.methods.style.mrf import MrfTerm
from synthcore.methods.style.palette import PaletteTerm
from synthcore.methods.style.scene import Scene

_SMOOTHNESS_WEIGHT = 4.0
_GRAIN = 4  # pixels
# At half the size a patch holds a whole eye, and would move it. So the content counts for more.
_COARSE_CONTENT = 1.3


@dataclass(frozen=True)
class Evaluation:
    terms: tuple[float, float, float]  # Style, content and smoothness, with their weights.
    removable: float  # Their sum, less what no image can remove.
    gradient: Tensor


class Energy:
    def __init__(self, scene: Scene, factor: float = 1.0) -> None:
        """`factor` is this level's size as a share of the result's."""
        self._scene, parameters, network, ties = scene, scene.parameters, scene.network, scene.ties
        roles = self._roles = network.roles
        styles = [resized(style, scaled(style.shape, factor)) for style in scene.styles]
        self.mrf: dict[str, MrfTerm] = {}
        self._gram: dict[str, GramTerm] = {}
        self._palette: PaletteTerm | None = None
        if parameters.loss == "mrf":
            patches = style_patches(network, styles, ties, parameters.scales, parameters.rotations)
            self.mrf = {layer: MrfTerm(each, ties, scene.route) for layer, each in patches.items()}
        else:
            maps = [network.features(style, roles.texture) for style in styles]
            self._gram = {
                layer: GramTerm([each[layer] for each in maps], ties) for layer in roles.texture
            }
        self._photo, self._content = None, dict[str, Tensor]()
        if scene.content is not None and parameters.balance:
            self._photo = resized(scene.content, scaled(scene.content.shape, factor))
            self._content = network.features(self._photo, [roles.content, *self.mrf])
            size = max(1e-6, float(self._content[roles.content].square().sum()))
            self._alpha = scene.route.content * parameters.balance / factor**_COARSE_CONTENT / size

    def __call__(self, image: Tensor, rematch: bool = True) -> Evaluation:
        scene = self._scene
        maps, backward = scene.network.trace(image, {*self.mrf, *self._gram, *self._content})
        if rematch and self.mrf:
            self._match(maps)
            if scene.route.palette:
                self._palette = PaletteTerm(
                    self.mrf[self._roles.fine].collage(image.shape), self._photo
                )
        style, content, gradients = 0.0, 0.0, {}
        own: dict[str, MrfTerm | GramTerm] = {**self.mrf, **self._gram}
        for layer, term in own.items():
            value, gradients[layer] = term(maps[layer])
            style += value
        if self._content:  # Equation 4.
            layer = self._roles.content
            difference = maps[layer] - self._content[layer]
            content = self._alpha * float(difference.square().sum())
            gradients[layer] = difference.mul_(2 * self._alpha).add_(gradients.get(layer, 0))
        (roughness, slope), weight = (
            smoothness(image),
            _SMOOTHNESS_WEIGHT * scene.parameters.smoothness,
        )
        gradient = backward(gradients).add_(slope, alpha=weight)
        if self._palette is not None:
            value, slope = self._palette(image)
            style += scene.route.palette * value
            gradient.add_(slope, alpha=scene.route.palette)
        floor = sum(term.floor for term in self.mrf.values())
        terms = style + floor, content, weight * roughness
        return Evaluation(terms, sum(terms) - floor, gradient)

    def grain(self, image: Tensor) -> Tensor:
        """Match an image, and return the fine detail of the pixels under its matches."""
        self._match(self._scene.network.features(image, self.mrf))
        collage = self.mrf[self._roles.fine].collage(image.shape)
        coarse = resized(collage, (len(image) // _GRAIN, image.shape[1] // _GRAIN), "bilinear")
        return collage - resized(coarse, image.shape, "bilinear")

    def _match(self, maps: Maps) -> None:
        route, coarser = self._scene.route, None
        for layer in (self._roles.coarse, self._roles.fine):
            term, queries = self.mrf[layer], maps[layer]
            if self._content:
                queries = queries.lerp(
                    self._content[layer], route.steadiness * min(1, self._scene.parameters.balance)
                )
            most = route.pairs_at_first if term.matches is None else route.pairs_later
            exhaustive = term.pairs(queries) <= most
            if term.matches is None and not exhaustive and coarser is not None:
                term.inherit(coarser, queries)
            term.match(queries, exhaustive or term.matches is None)
            coarser = term


def smoothness(image: Tensor) -> tuple[float, Tensor]:
    """Return equation 5 divided by the number of values, and its gradient."""
    value, gradient = 0.0, torch.zeros_like(image)
    for axis in (0, 1):
        steps = image.diff(dim=axis)
        value += float(steps.square().sum())
        gradient.narrow(axis, 1, steps.shape[axis]).add_(steps)
        gradient.narrow(axis, 0, steps.shape[axis]).sub_(steps)
    return value / image.numel(), gradient.mul_(2 / image.numel())
