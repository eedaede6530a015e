"""The library function that removes objects."""

from typing import Any

from synthcore.api.inputs import ImageSource, as_mask, as_picture, sample_name
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish
from synthcore.core.records import Record
from synthcore.media.marks import Marks, Stamp
from synthcore.media.masks import transparent
from synthcore.methods.completion.parameters import PRESETS as COMPLETE_PRESETS
from synthcore.methods.completion.result import Completed
from synthcore.runs.catalogue.registry import COMPLETE


def complete(
    image: ImageSource,
    mask: ImageSource | None = None,
    *,
    avoid: ImageSource | None = None,
    guide: ImageSource | None = None,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Any,
) -> Completed:
    """Fill the part of an image where `mask` is true or white or, without one, where it is clear.

    `.image` has the input's dtype and channels, and its exact pixels outside the hole. Nothing is
    copied from where `avoid` is true. `guide` holds strokes along lines that should go on. A
    sample, such as "tower", has a mask of its own. The parameters are `CompleteParameters`'.
    """
    chosen = from_preset(COMPLETE_PRESETS, preset, parameters)
    return finish(COMPLETE.start(chosen, completion_inputs(image, mask, avoid, guide)), on_progress)


def completion_inputs(
    image: ImageSource,
    mask: ImageSource | None = None,
    avoid: ImageSource | None = None,
    guide: ImageSource | None = None,
) -> dict[str, Record]:
    sample = REMOVALS.get(sample_name(image))
    photo = sample_photo(sample.photo) if sample else as_picture(image, "The image")
    shape = photo.pixels.shape[0], photo.pixels.shape[1]
    hole = transparent(photo.pixels) if mask is None else as_mask(mask, shape, "The mask")
    marks = (sample.marks(shape) if sample and mask is None else Marks()).adding(
        Stamp.trimmed("hole", hole),
        None if avoid is None else Stamp.trimmed("avoid", as_mask(avoid, shape, "The avoid mask")),
        None if guide is None else Stamp.trimmed("guide", as_mask(guide, shape, "The guide")),
    )
    return {"photo": photo, "marks": marks}
