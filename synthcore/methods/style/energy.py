"""Equation 1 at one level of the pyramid: E_s + α₁·E_c + α₂·Υ.

Every term is a mean, and the neural ones are relative to the size of the features. So a weight
means the same at every size and on every network.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import torch
from torch import Tensor

from synthcore.features.interface import Maps
from synthcore.methods.style.copies import style_patches
from synthcore.methods.style.gram import GramTerm
from synthcore.methods.style.images import scaled
from synthcore.methods.style.mrf import MrfTerm, PatchTerm
from synthcore.methods.style.scene import Scene
from synthcore.patches.scales import resize

_FIRM_CONTENT = 2.0  # How much more the content counts where the photo is held. Not in the paper.


@dataclass(frozen=True)
class Weights:
    content: float = 0.8  # α₁, where the parameter `balance` is 1.
    smoothness: float = 4.0  # α₂, where the parameter `smoothness` is 1.
    # Each halving multiplies α₁ by 2 to this power, since coarse patches can move whole features.
    coarse: float = 1.3
    fine: float = 1.0  # The weight of the finer layer of patches, where the coarser has 1.
    centred: bool = False  # Whether each picture's mean feature is taken off before matching.


@dataclass(frozen=True)
class Evaluation:
    terms: tuple[float, float, float]  # Style, content and smoothness, with their weights.
    removable: float  # Their sum, less the constant that comes of overlapping matches disagreeing.
    gradient: Tensor


class Energy:
    def __init__(self, scene: Scene, weights: Weights, factor: float = 1.0) -> None:
        """`factor` is this level's size as a share of the working size."""
        self.scene = scene
        self.weights = weights
        self.factor = factor
        self.shape = scene.shape_at(factor)
        self.styles = [resize(style, scaled(style.shape, factor)) for style in scene.styles]
        self.terms = self._style_terms()
        self._weigh_layers()
        self.content = Maps()  # Φ(x_c). It stays empty if no photo counts.
        if scene.content is not None and scene.parameters.balance:
            self._set_content(resize(scene.content, self.shape))

    def __call__(self, image: Tensor, rematch: bool = True) -> Evaluation:
        """Return equation 1 at an image x, and its gradient."""
        image = image.detach().requires_grad_()
        maps = self.scene.network.features(image, {*self.terms, *self.content})  # Φ(x)
        if rematch:
            with torch.no_grad():
                self._match({name: each.detach() for name, each in maps.items()}, image.detach())
        style = self._style_energy(maps, image)  # Equation 2
        content = self._content_energy(maps, image)  # α₁ times equation 4
        alpha_2 = self.weights.smoothness * self.scene.parameters.smoothness
        roughness = alpha_2 * smoothness(image)  # α₂ times equation 5
        terms = torch.stack([style, content, roughness])
        (gradient,) = torch.autograd.grad(terms.sum(), image)
        values = terms.tolist()
        floor = sum(term.floor for term in self.terms.values())
        return Evaluation((values[0] + floor, values[1], values[2]), sum(values), gradient)

    def _match(self, maps: Maps, image: Tensor) -> None:
        """Equation 3: give each patch of the image its best match in the style."""
        for layer, term in self.terms.items():
            if isinstance(term, MrfTerm):
                term.match(maps[layer])

    def _style_energy(self, maps: Maps, image: Tensor) -> Tensor:
        return torch.stack([term(maps[layer]) for layer, term in self.terms.items()]).sum()

    def _content_energy(self, maps: Maps, image: Tensor) -> Tensor:
        if not self.content:
            return image.new_zeros(())
        layer = self.scene.network.roles.content
        return (self._alpha_1 * (maps[layer] - self.content[layer]).square()).sum()

    def _set_content(self, photo: Tensor) -> None:
        network = self.scene.network
        self.content = network.features(photo, [network.roles.content, *self.terms])
        weight = self.weights.content * self.scene.parameters.balance
        size = self.content[network.roles.content].square().sum().clamp(min=1e-6)
        self._alpha_1 = weight / self.factor**self.weights.coarse / size
        if self.scene.firm.any():
            firm = resize(self.scene.firm, self.content[network.roles.content].shape, "bilinear")
            self._alpha_1 = self._alpha_1 * (1 + _FIRM_CONTENT * firm)

    def _style_terms(self) -> Mapping[str, PatchTerm | GramTerm]:
        scene = self.scene
        network = scene.network
        if scene.parameters.loss == "gram":
            maps = [network.features(style, network.roles.texture) for style in self.styles]
            return {name: GramTerm([each[name] for each in maps], scene.ties) for name in maps[0]}
        patches = style_patches(
            network,
            self.styles,
            scene.ties,
            scene.parameters.scales,
            scene.parameters.rotations,
            layers=scene.patch_layers,
        )
        return {
            layer: MrfTerm(each, scene.ties, centred=self.weights.centred)
            for layer, each in patches.items()
        }

    def _weigh_layers(self) -> None:
        """A single layer takes the weight of both, so that α₁ and α₂ mean the same beside it."""
        terms = [term for term in self.terms.values() if isinstance(term, PatchTerm)]
        if terms:
            terms[-1].weight = self.weights.fine if len(terms) > 1 else 1 + self.weights.fine


def smoothness(image: Tensor) -> Tensor:
    """Return equation 5 divided by the number of values."""
    return (image.diff(dim=0).square().sum() + image.diff(dim=1).square().sum()) / image.numel()
