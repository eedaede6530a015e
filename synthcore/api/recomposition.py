"""The library function that recomposes a photo."""

from __future__ import annotations  # So that help() shows the aliases by name.

from typing import Unpack

from synthcore.api.inputs import ImageSource, Several, marked
from synthcore.api.options import RecomposeOptions
from synthcore.api.selection import photo_or_sample
from synthcore.core.options import with_options
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish
from synthcore.core.records import Record
from synthcore.media.masks.marks import Marks
from synthcore.methods.recompose.parameters import PRESETS, RecomposeParameters, check_size
from synthcore.methods.recompose.result import Recomposed
from synthcore.runs.catalogue.registry import RECOMPOSE


@with_options(RecomposeOptions, RecomposeParameters)
def recompose(
    image: ImageSource,
    *,
    keep: ImageSource | None = None,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[RecomposeOptions],
) -> Recomposed:
    """Give a photo another shape or a new arrangement, with its people and things whole.

    Parameters
    ----------
    image
        A path, an array, a tensor, a PIL image, or the name of a sample such as "rocket".
    keep
        A mask. What is white stays whole, and appears once.
    {options}

    Returns
    -------
    Recomposed
        `.image` has the input's dtype and channels. `.labels` and `.offsets` say where each piece
        came from, and `.kept` what was kept whole.

    References
    ----------
    The method is not from one of the four papers. It follows Simakov et al., Summarizing Visual
    Data Using Bidirectional Similarity (2008), Granot et al., Drop the GAN (2022), and Elnekave and
    Weiss, Generating Natural Images with Direct Patch Distributions Matching (2022).

    Examples
    --------
    >>> synthcore.recompose("rocket", aspect="1:1").image.shape
    (427, 427, 3)
    """
    chosen = from_preset(PRESETS, preset, parameters)
    return finish(RECOMPOSE.start(chosen, recomposition_inputs(image, keep, chosen)), on_progress)


def recomposition_inputs(
    image: ImageSource, keep: ImageSource | Several | None, parameters: RecomposeParameters
) -> dict[str, Record]:
    """Read a photo and its mask. A size past the limits is refused first."""
    photo = photo_or_sample(image)
    check_size(parameters, photo.pixels.shape)
    marks = Marks() if keep is None else marked(Marks(), "keep", photo, keep, "The mask to keep")
    return {"photo": photo, "marks": marks}
