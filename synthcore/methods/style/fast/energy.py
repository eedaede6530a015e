"""Equation 1 with guided matches, and with terms for the colours and pixels under them."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.features.interface import Maps
from synthcore.media.pictures.colours import match_colours
from synthcore.methods.style.copies import style_patches
from synthcore.methods.style.energy import Energy
from synthcore.methods.style.fast.holds import Holds, is_flat, plainness
from synthcore.methods.style.fast.matching import GuidedTerm
from synthcore.methods.style.fast.pixels import PixelPatches
from synthcore.methods.style.images import blurred, light, resized_masks
from synthcore.methods.style.mrf import PatchTerm
from synthcore.patches.scales import pyramid, resize

_GUIDE = 0.35  # The weight in the matching of the kind of thing.
_TIE = 4.0  # The weight of the region.
_STEADINESS = 0.27  # The photo's share in what is matched. Else a blob matches an eye, and grows.
_HELD_STEADINESS = 0.5  # The same, in faces and plain areas.
_PIXELS = 30.0
_PIXEL_PATCH = 5
_LAST_BLEND = 0.7
_PALETTE = 10.0
_PHOTO_LIGHT = 0.6
_STYLE_SPREAD = 0.6
_GRAIN = 0.6  # The share of the fine detail under the matches that a level starts with.
_ALIKE_CONTENT = 1.5  # More content where the style has the same thing, which would take its place.
_OWN_LIGHT = 0.7  # How far the content of a recoloured photo keeps the original light and dark.


class RecolouredEnergy(Energy):
    """Equation 1, with the photo in the style's colours as its content."""

    photo: Tensor | None = None
    _holds: Holds | None = None

    def held(self, image: Tensor) -> Tensor:
        """Return an image with its faces and plain areas drawn back toward the photo."""
        return self._holds.applied(image) if self._holds else image

    def prepared(self, image: Tensor) -> Tensor:
        """Return the image from which this level's steps start."""
        return image

    def _set_content(self, photo: Tensor) -> None:
        assert self.scene.start is not None
        self.photo = resize(self.scene.start, self.shape)
        content = self.photo + _OWN_LIGHT * light(photo - self.photo)
        super()._set_content(content)
        grip = min(1, self.scene.parameters.balance) ** 0.5
        self._holds = Holds(
            content,
            grip * self.scene.firm,
            grip * plainness(photo),
            all(map(is_flat, self.scene.styles)),
        )
        if found := self.scene.correspondence:
            shape = self.content[self.scene.network.roles.content].shape
            alike = resize(found.confidence, shape, "bilinear")
            self._alpha_1 = self._alpha_1 * (1 + _ALIKE_CONTENT * alike)


class GuidedEnergy(RecolouredEnergy):
    def _style_terms(self) -> dict[str, PatchTerm]:
        scene = self.scene
        found = self.scene.correspondence
        parameters = self.scene.parameters
        self._restraint = max(1, parameters.balance) ** 0.5  # Pixels give way to the photo too.
        random = np.random.default_rng(parameters.seed)
        self._pixels = PixelPatches(self.styles, _PIXEL_PATCH, random)
        self._palette = _broad(self.styles[0]).cpu().numpy()
        patches = style_patches(
            scene.network,
            self.styles,
            scene.ties,
            parameters.scales,
            parameters.rotations,
            found.offered if found else (),
            scene.patch_layers,
        )
        self._guided: dict[str, GuidedTerm] = {}
        for layer, each in patches.items():
            grid = tuple(-(-side // scene.network.strides[layer]) for side in self.shape)
            guide = _TIE**2 * resized_masks([tie.result for tie in scene.ties], grid)
            guide *= len(scene.ties) > 1
            if found:
                wanted = resize(found.wanted, grid, "bilinear")
                guide = torch.cat([guide, _GUIDE**2 * parameters.correspondence * wanted], 2)
            self._guided[layer] = GuidedTerm(each, guide, random)
        self._fine = self._guided[scene.patch_layers[-1]]
        return dict(self._guided)

    def prepared(self, image: Tensor) -> Tensor:
        """Add the fine detail under the matches, which L-BFGS would find last."""
        self._match_features(self.scene.network.features(image, self._guided), image)
        collage = self._fine.collage(image)
        free = 1 - resize(self.scene.firm, image.shape, "bilinear") / 2
        return image + _GRAIN * free * (collage - blurred(collage, 4))

    def finished(self, image: Tensor) -> Tensor:
        """Return the result, given the image after the last step."""
        return image.lerp(self._redrawn(self.held(image)), _LAST_BLEND / self._restraint)

    def pixel_places(self) -> Tensor:
        return self._pixels.places(2)

    def _match(self, maps: Maps, image: Tensor) -> None:
        self._match_features(maps, image)
        self._drawn = self._redrawn(image)
        colours = _broad(self._fine.collage(image))
        if self.photo is not None:
            colours += _PHOTO_LIGHT * light(_broad(self.photo) - colours)
        if len(self.scene.ties) == 1:  # Blending narrows the range of colours.
            spread = match_colours(colours.cpu().numpy(), self._palette)
            colours = colours.lerp(colours.new_tensor(spread), _STYLE_SPREAD)
        self._colours = self.held(colours)

    def _match_features(self, maps: Maps, image: Tensor) -> None:
        if self.photo is not None:
            image = image.lerp(self.photo, self._steadiness(image))
        coarser = None
        for layer, term in self._guided.items():
            seen = maps[layer]
            if layer in self.content:
                seen = seen.lerp(self.content[layer], self._steadiness(seen))
            term.match(seen, image, coarser)
            coarser = term

    def _steadiness(self, like: Tensor) -> Tensor:
        """Return the photo's share in what is matched, at each place of a map."""
        assert self._holds is not None
        share = _STEADINESS + (_HELD_STEADINESS - _STEADINESS) * self._holds.places(like.shape)
        return (share * (self.scene.parameters.balance / self.factor) ** 0.5).clamp(max=1)

    def _redrawn(self, image: Tensor) -> Tensor:
        far = len(self.scene.ties) == 1
        return self.held(self._pixels.redrawn(image, self._fine.places(), far=far))

    def _style_energy(self, maps: Maps, image: Tensor) -> Tensor:
        """Add what deep features do not see: broad colours, and the grain of flat areas."""
        palette = _PALETTE * functional.mse_loss(_broad(image), self._colours)
        pixels = _PIXELS * self.factor / self._restraint * functional.mse_loss(image, self._drawn)
        return super()._style_energy(maps, image) + palette + pixels


def _broad(image: Tensor) -> Tensor:
    return pyramid(image, 3)[-1]
