"""The library function for style transfer."""

from __future__ import annotations  # So that help() shows the aliases by name.

from collections.abc import Sequence
from typing import Unpack

from synthcore.api.inputs import ImageSource, as_pictures, as_weights, marked
from synthcore.api.options import StyleOptions
from synthcore.assets.styles import PHOTOS, STYLES, sample_content, sample_style
from synthcore.core.errors import InputError
from synthcore.core.options import with_options
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish
from synthcore.media.masks.marks import REGIONS, Marks, Use
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style.parameters import PRESETS, StyleParameters
from synthcore.methods.style.result import Stylized
from synthcore.papers import implements
from synthcore.runs.catalogue.registry import STYLE


@implements("style")
@with_options(StyleOptions, StyleParameters)
def stylize(
    content: ImageSource | None,
    style: ImageSource | Sequence[ImageSource],
    *,
    weights: Sequence[float] | None = None,
    regions: Sequence[tuple[ImageSource, ImageSource]] = (),
    keep: ImageSource | None = None,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[StyleOptions],
) -> Stylized:
    """Redraw a photo with the neural patches of a style.

    Parameters
    ----------
    content
        A path, an array, a tensor, a PIL image, or the name of a sample such as "cat". With None,
        the style is synthesized freely at `width` × `height`.
    style
        One image or sample such as "mosaic", or a list of them that share the photo out.
    weights
        Each style's share.
    regions
        Pairs of masks, one over the content and one over the first style, which are tied together.
    keep
        A mask over the content. What is white is held as firmly as faces are.
    {options}

    Returns
    -------
    Stylized
        `.image` has the content's dtype and channels. `.network` names the network that was used.

    Examples
    --------
    >>> synthcore.stylize("cat", "mosaic", size=64, steps=2).image.shape
    (48, 64, 3)
    """
    chosen = from_preset(PRESETS, preset, parameters)
    styles = as_pictures(style, "The style", STYLES, sample_style)
    shares = as_weights(weights, len(styles))
    uses = [Use(weight=share) for share in shares]
    inputs: dict[str, object] = {"styles": styles, "uses": uses}
    if len(regions) > (0 if content is None else len(REGIONS)):
        raise InputError(f"There can be at most {len(REGIONS)} regions, and they need a content.")
    if content is None and keep is not None:
        raise InputError("There is nothing to keep without a content.")
    if content is not None:
        photo = inputs["content"] = as_pictures([content], "The photo", PHOTOS, sample_content)[0]
        marks = _regions(photo, [pair[0] for pair in regions])
        if keep is not None:
            marks = marked(marks, "keep", photo, keep, "The mask to keep")
        inputs["marks"] = marks
        uses[0] = Use(weight=shares[0], marks=_regions(styles[0], [pair[1] for pair in regions]))
    return finish(STYLE.start(chosen, inputs), on_progress)


def _regions(picture: Picture, masks: Sequence[ImageSource]) -> Marks:
    marks = Marks()
    for layer, mask in zip(REGIONS, masks, strict=False):
        marks = marked(marks, layer, picture, mask, "A region's mask")
    return marks
