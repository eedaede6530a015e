"""The inputs of a transfer, checked and brought to the size of the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from torch import Tensor

from synthcore.core.device import check_device_memory
from synthcore.features.interface import Backbone
from synthcore.features.networks import for_style
from synthcore.media.masks.marks import Marks, Use, in_use
from synthcore.media.pictures.colours import match_colours
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style import images
from synthcore.methods.style.palette import light, recoloured
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.routes import ROUTES, Route
from synthcore.methods.style.ties import Tie, painted_ties, shared_out

_FREE_SIDE = 384  # A small free synthesis shows a part of the style, and does not shrink it.


@dataclass(frozen=True)
class Scene:
    parameters: StyleParameters
    network: Backbone
    content: Tensor | None
    noise: Tensor
    styles: list[Tensor]
    ties: list[Tie]
    colours: Tensor | None  # Where the result's hues come from, if not from the style.
    notices: tuple[str, ...]

    @classmethod
    def of(
        cls, parameters: StyleParameters, content: Picture | None, marks: Marks,
        styles: Sequence[Picture], uses: Sequence[Use],
    ) -> "Scene":  # fmt: skip
        used = in_use(styles, uses, "a style")
        wholes = [images.shape_of(style, "The style") for style, _ in used]
        shape, shapes, notices = _shapes(parameters, content, wholes)
        _check_memory(parameters, shape, shapes)
        network, substitutions = for_style(parameters.network)
        notices += substitutions
        pictures = [
            images.to_tensor(style, sides) for (style, _), sides in zip(used, shapes, strict=True)
        ]
        noise = pictures[0].new_tensor(np.random.default_rng(parameters.seed).random((*shape, 3)))
        photo, colours, ties = None, None, list[Tie]()
        if content is not None:
            photo, whole = images.to_tensor(content, shape), images.shape_of(content, "The photo")
            ties, unpaired = painted_ties(
                marks,
                whole,
                uses[0].marks if uses and uses[0].weight else Marks(),
                wholes[0],
                photo,
                pictures,
            )
            notices += unpaired
            if parameters.keep_colours or np.atleast_3d(content.pixels).shape[2] < 3:
                colours, palette = photo, photo.cpu().numpy()
                pictures = [
                    p.new_tensor(match_colours(p.cpu().numpy(), palette)).clamp(0, 1)
                    for p in pictures
                ]
        weights = [use.weight for _, use in used]
        ties = shared_out(network, noise if photo is None else photo, pictures, weights, ties)
        if photo is not None and ROUTES[parameters.route].recolouring:
            photo = recoloured(photo, pictures, ties)
        return cls(parameters, network, photo, noise, pictures, ties, colours, tuple(notices))

    @property
    def route(self) -> Route:
        return ROUTES[self.parameters.route]

    def preview(self, image: Tensor) -> np.ndarray:
        return images.to_bytes(self.finished(image))

    def finished(self, image: Tensor) -> Tensor:
        """Return an image of any level as it is to be seen."""
        if self.colours is not None:
            colours = images.resized(self.colours, image.shape)
            image = colours + light(image - colours)
        return image.clamp(0, 1)


def _shapes(
    parameters: StyleParameters, content: Picture | None, styles: Sequence[images.Shape]
) -> tuple[images.Shape, list[images.Shape], list[str]]:
    """Styles are drawn as large as the photo or, with no photo, at most as long as the result."""
    size, scale = parameters.size, parameters.style_scale
    if content is None:
        most = max(_FREE_SIDE, parameters.height, parameters.width)
        shapes = [images.scaled(style, scale * min(1, most / max(style))) for style in styles]
        return (parameters.height, parameters.width), shapes, []
    whole = images.shape_of(content, "The photo")
    shape = images.scaled(whole, size / max(whole))
    notice = f"The photo was scaled from {whole[1]}×{whole[0]} to {shape[1]}×{shape[0]}."
    shapes = [images.with_area(style, math.prod(shape) * scale**2) for style in styles]
    return shape, shapes, [notice] * (shape < whole)


def _check_memory(
    parameters: StyleParameters, shape: images.Shape, styles: list[images.Shape]
) -> None:
    areas = [math.prod(style) for style in styles]
    atlas = 300 * sum(areas) * parameters.scales * parameters.rotations
    maps = max(2600 * math.prod(shape), 800 * max(areas))
    check_device_memory("This transfer", 6e8 + maps + atlas)
