"""The inputs of a transfer, checked and brought to the size at which it is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from torch import Tensor

from synthcore.core.device import check_device_memory
from synthcore.core.errors import AssetError
from synthcore.core.limits import check_least_size, check_memory
from synthcore.features.interface import Backbone
from synthcore.features.networks import dinov2, for_style
from synthcore.features.probes import facial_features
from synthcore.media.masks.marks import Box, Marks, Use, in_use
from synthcore.media.masks.windows import Window
from synthcore.media.pictures.colours import match_colours
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style import images
from synthcore.methods.style.borders import inside_border
from synthcore.methods.style.cutouts import without_ground
from synthcore.methods.style.fast.correspondence import Correspondence, tokens_of
from synthcore.methods.style.palette import recoloured
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.ties import Tie, painted_ties, shared_out
from synthcore.patches.scales import resize

_FREE_SIDE = 384  # A small free synthesis shows a part of the style, and does not shrink it.


@dataclass(frozen=True)
class Scene:
    parameters: StyleParameters
    network: Backbone
    content: Tensor | None  # x_c
    noise: Tensor  # Uniform, at the working size.
    styles: list[Tensor]  # x_s
    ties: list[Tie]  # Which part of the result draws on which part of the styles.
    colours: Tensor | None  # Where the result's hues come from, if not from the style.
    notices: tuple[str, ...]
    start: Tensor | None  # The content, in the style's colours.
    originals: list[Picture]  # The styles, at their own size.
    final_shape: images.Shape
    model: Picture  # The result gets the dtype and channels of this one.
    firm: Tensor  # H×W×1, from 0 to 1: where the photo is held more firmly.
    correspondence: Correspondence | None = None

    @classmethod
    def of(
        cls,
        parameters: StyleParameters,
        content: Picture | None,
        marks: Marks,
        styles: Sequence[Picture],
        uses: Sequence[Use],
    ) -> "Scene":
        used = in_use(styles, uses, "a style")
        _check_memory(parameters, content, [style for style, _ in used])
        originals, parts, left_out = zip(*(_used_part(style) for style, _ in used), strict=True)
        insides = [images.shape_of(style, "The style") for style in originals]
        final, shape, shapes, notices = _shapes(parameters, content, insides)
        check_least_size(f"For {parameters.layers}, the result", shape, parameters.least_side)
        notices += dict.fromkeys(filter(None, left_out))
        network, substitutions = for_style(parameters.network)
        notices += substitutions
        pictures = list(map(images.to_tensor, originals, shapes))
        noise = pictures[0].new_tensor(np.random.default_rng(parameters.seed).random((*shape, 3)))
        photo = None
        colours = None
        ties = list[Tie]()
        firm = np.zeros(shape, bool)
        if content is not None:
            photo = images.to_tensor(content, shape)
            whole = images.shape_of(content, "The photo")
            firm = marks.mask("keep", shape, Box(0, 0, *whole))
            ties, unpaired = painted_ties(
                marks,
                whole,
                uses[0].marks if uses and uses[0].weight else Marks(),
                parts[0],
                photo,
                pictures,
            )
            notices += unpaired
            grey = np.atleast_3d(content.pixels).shape[2] < 3
            if grey and not parameters.keep_colours and any(map(_has_colour, pictures)):
                notices.append(
                    "The photo is a grey file, and stays one. Save it as RGB for colours."
                )
            if parameters.keep_colours or grey:
                colours = photo
                pictures = [_in_colours(each, photo) for each in pictures]
        weights = [use.weight for _, use in used]
        ties = shared_out(network, noise if photo is None else photo, pictures, weights, ties)
        start = None if photo is None else recoloured(photo, pictures, ties)
        return cls(
            parameters,
            network,
            photo,
            noise,
            pictures,
            ties,
            colours,
            tuple(notices),
            start,
            list(originals),
            final,
            content or max(styles, key=_is_colour_file),
            noise.new_tensor(ndimage.gaussian_filter(firm * 1.0, max(shape) / 200))[..., None],
        )

    def shape_at(self, factor: float) -> images.Shape:
        """Return the shape of a level that has a share of the working size."""
        return images.scaled(self.noise.shape, factor)

    @property
    def patch_layers(self) -> list[str]:
        """The network's layers at which patches are matched, coarsest first."""
        by_stride = {self.network.strides[layer]: layer for layer in self.network.roles.ladder}
        return [by_stride[stride] for stride in self.parameters.strides]

    def with_guidance(self) -> "Scene":
        """Return the scene with its faces found and like going to like, as far as they are to."""
        parameters = self.parameters
        if self.content is None or self.start is None or not parameters.guided:
            return self
        if not (parameters.correspondence or parameters.faces):
            return self
        try:
            tokens = tokens_of(self.content)
        except AssetError as error:
            notice = f"Like does not go to like, and faces are not found. {error}"
            return replace(self, notices=(*self.notices, notice))
        scene = self
        if parameters.faces:
            faces = resize(facial_features(dinov2(), tokens), self.content.shape, "bilinear")
            scene = replace(scene, firm=self.firm.maximum(parameters.faces * faces))
        if parameters.correspondence:
            found = Correspondence.of(tokens, self.styles, self.ties)
            start = found.recoloured(self.start, self.content, parameters.correspondence)
            scene = replace(scene, correspondence=found, start=start)
        return scene

    def larger_styles(self, factor: float) -> list[Tensor]:
        """Return the styles at a multiple of the working size, or with all the pixels they have."""
        larger = []
        for style, original in zip(self.styles, self.originals, strict=True):
            most = max(1, len(original.pixels) / len(style))
            picture = images.to_tensor(original, images.scaled(style.shape, min(factor, most)))
            larger.append(picture if self.colours is None else _in_colours(picture, self.colours))
        return larger

    def preview(self, image: Tensor) -> np.ndarray:
        return images.to_bytes(self.finished(image))

    def finished(self, image: Tensor) -> Tensor:
        """Return an image of any level as it is to be seen."""
        if self.colours is not None:
            colours = resize(self.colours, image.shape)
            image = colours + images.light(image - colours)
        return image.clamp(0, 1)


def _used_part(style: Picture) -> tuple[Picture, Window, str]:
    """Return a style without what is no part of it, where that lies, and a notice if any."""
    if cutout := without_ground(style):
        return cutout
    part = inside_border(style)
    inside = style.model_copy(update={"pixels": style.pixels[part]})
    is_whole = inside.pixels.shape == style.pixels.shape
    return inside, part, "" if is_whole else "The style's plain border was left out."


def _is_colour_file(picture: Picture) -> bool:
    return np.atleast_3d(picture.pixels).shape[2] >= 3


def _has_colour(style: Tensor) -> bool:
    return bool(style.std(2).mean() > 0.01)


def _in_colours(style: Tensor, photo: Tensor) -> Tensor:
    return style.new_tensor(match_colours(style.cpu().numpy(), photo.cpu().numpy())).clamp(0, 1)


def _shapes(
    parameters: StyleParameters, content: Picture | None, styles: Sequence[images.Shape]
) -> tuple[images.Shape, images.Shape, list[images.Shape], list[str]]:
    """Return the final shape, the working shape, the styles' shapes, and notices.

    Styles are drawn as large as the photo or, with no photo, at most as long as the result.
    """
    scale = parameters.style_scale
    if content is None:
        most = max(_FREE_SIDE, *(shape := (parameters.height, parameters.width)))
        shapes = [images.scaled(style, scale * min(1, most / max(style))) for style in styles]
        return shape, shape, shapes, []
    whole = images.shape_of(content, "The photo")
    final, shape = (
        images.scaled(whole, size / max(whole))
        for size in (parameters.size, parameters.solved_size)
    )
    notice = f"The photo was scaled from {whole[1]}×{whole[0]} to {final[1]}×{final[0]}."
    shapes = [images.with_area(style, math.prod(shape) * scale**2) for style in styles]
    return final, shape, shapes, [notice] * (final < whole)


def _check_memory(
    parameters: StyleParameters, content: Picture | None, styles: Sequence[Picture]
) -> None:
    """Refuse from the sizes alone. Cutting a style down later makes it need no more."""
    wholes = [images.shape_of(style, "The style") for style in styles]
    final, shape, shapes, _ = _shapes(parameters, content, wholes)
    areas = [math.prod(style) for style in shapes]
    atlas = 300 * sum(areas) * parameters.scales * parameters.rotations
    maps = max(2600 * math.prod(shape), 800 * max(areas))
    check_device_memory("This transfer", 6e8 + max(maps + atlas, 130 * math.prod(final)))
    for picture in filter(None, (content, *styles)):
        has_alpha = np.atleast_3d(picture.pixels).shape[2] in (2, 4)
        floats = 3 * 4 * picture.pixels.size * has_alpha  # To lay it on a ground at full size.
        check_memory("Scaling the pictures down", 2 * picture.pixels.nbytes + floats)
