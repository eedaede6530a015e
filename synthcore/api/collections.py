"""The library functions for collections of aligned images."""

from __future__ import annotations  # So that help() shows the aliases by name.

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from synthcore.api.inputs import ImageSource, Path, as_picture
from synthcore.api.options import GenerateOptions, PrepareOptions, TuneOptions
from synthcore.assets.datasets import DATASETS, TITLES, load_dataset
from synthcore.core.errors import InputError
from synthcore.core.options import with_options
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.core.progress import OnProgress, finish
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import DEFAULT_SIZE
from synthcore.media.collections.formats.ranges import ValueRange, checked
from synthcore.media.collections.preparation import PrepareParameters, prepare
from synthcore.media.collections.reading import (
    collection_from_array,
    collection_from_pictures,
    read_collection,
)
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.tensors import to_array
from synthcore.methods.patch_synthesis.defaults import fitted_parameters
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.papers import implements
from synthcore.runs.catalogue.registry import GENERATE, TUNE
from synthcore.tuning.model import TuneParameters, Tuning, starting_from

CollectionSource: TypeAlias = (
    Path | Sequence[Path] | ArrayLike | Image.Image | Sequence[Image.Image] | Collection | Generated
)
Labels: TypeAlias = Sequence[object] | np.ndarray | None


@with_options(PrepareOptions, PrepareParameters)
def load_collection(
    source: CollectionSource,
    *,
    labels: Labels = None,
    value_range: ValueRange | None = None,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[PrepareOptions],
) -> Collection:
    """Read and align a collection of images once, for any number of calls.

    A tenth of each class is held out as seeds, unless the source has a test set of its own.

    Parameters
    ----------
    source
        A built-in name such as "mnist" or "faces", a folder, files, PIL images, an array or a
        tensor.
    labels
        The class of each image, if the source does not name them.
    {options}

    Returns
    -------
    Collection
        With `.images` (N×H×W×C), `.labels`, `.classes` and `.held_out`.

    Examples
    --------
    >>> synthcore.load_collection("mnist").shape
    (32, 32)
    """
    options = PrepareParameters().changed(**parameters)
    if isinstance(source, Collection) and "size" not in parameters:
        options = options.changed(size=max(source.shape))
    collection = as_collection(source, size=options.size, value_range=value_range).relabelled(
        labels
    )
    return finish(prepare(options, collection), on_progress)


@implements("generate")
@with_options(GenerateOptions, GenerateParameters, PrepareParameters)
def generate(
    collection: CollectionSource = "mnist",
    *,
    labels: Labels = None,
    drawing: ImageSource | None = None,
    preset: str = DEFAULT_PRESET,
    value_range: ValueRange | None = None,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[GenerateOptions],
) -> Generated:
    """Make new images like a collection's, from small patches or from whole parts of them.

    The presets are fitted to the collection, so the defaults shown hold for one like MNIST.

    Parameters
    ----------
    collection
        A built-in name such as "mnist" or "faces", a folder, files, PIL images, an array, a tensor,
        or what `load_collection` returned.
    labels
        The class of each of its images, if it does not name them.
    drawing
        A picture that gives the seed for all of the new images.
    {options}

    Returns
    -------
    Generated
        `.images` is float32, N×H×W or N×H×W×C. `.advice` says where the collection does not suit
        the method.

    Examples
    --------
    >>> synthcore.generate("mnist", label=5, count=4).images.shape
    (4, 32, 32)
    """
    examples, settings = _load(collection, labels, value_range, parameters, on_progress)
    inputs: dict[str, object] = {"collection": examples}
    if drawing is not None:
        inputs["drawing"] = as_picture(drawing, "The drawing")
        if settings.setdefault("start", "drawing") != "drawing":
            raise InputError("A drawing is a start of its own. Leave out start, or the drawing.")
    chosen = fitted_parameters(examples, preset, settings)
    return finish(GENERATE.start(chosen, inputs), on_progress)


@with_options(TuneOptions, TuneParameters, PrepareParameters)
def tune(
    collection: CollectionSource,
    *,
    labels: Labels = None,
    preset: str = DEFAULT_PRESET,
    value_range: ValueRange | None = None,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[TuneOptions],
) -> Tuning:
    """Search for the settings of `generate` that score best on a collection's held-out images.

    Every trial grows the same seeds. Unless it is named, `count` is as many as keep a trial quick.

    Parameters
    ----------
    collection
        A built-in name such as "mnist" or "faces", a folder, files, PIL images, an array, a tensor,
        or what `load_collection` returned.
    labels
        The class of each of its images, if it does not name them.
    {options}

    Returns
    -------
    Tuning
        `.best.parameters` can be passed to `generate`. `.trials` has all that were tried, and
        `.reference` the scores of real images.

    References
    ----------
    The scores are those of Ren, Romano and Elad (2017). The search is ours.

    Examples
    --------
    >>> len(synthcore.tune("mnist", label=5, trials=2, count=4).trials)
    2
    """
    if parameters.get("start", "test") != "test" or parameters.get("vary"):
        raise InputError("Tuning grows the held-out images' seeds. Leave out start and vary.")
    examples, named = _load(collection, labels, value_range, parameters, on_progress)
    settings = {name: value for name, value in named.items() if name != "trials"}
    start = starting_from(fitted_parameters(examples, preset, settings), examples)
    return finish(TUNE.start(start.changed(**named), {"collection": examples}), on_progress)


def as_collection(
    source: CollectionSource,
    *,
    size: int = DEFAULT_SIZE,
    like: Collection | None = None,
    value_range: ValueRange | None = None,
) -> Collection:
    """Read any source, fitted to at most `size` pixels or to the images of `like`."""
    value_range = None if value_range is None else checked(value_range)
    if isinstance(source, Collection):
        return source
    if isinstance(source, Generated):
        return source.as_collection()
    if isinstance(source, str) and source in (DATASETS if os.path.exists(source) else TITLES):
        return load_dataset(source)
    if isinstance(source, str | os.PathLike):
        if not os.path.exists(source):
            raise InputError(f"{source} is not a file, a folder, or one of {', '.join(TITLES)}.")
        return read_collection([source], size=size, like=like, value_range=value_range)
    listed: Sequence[Any] = source if isinstance(source, Sequence) else [source]
    if all(isinstance(item, str | os.PathLike) for item in listed):
        return read_collection(listed, size=size, like=like, value_range=value_range)
    if pictures := [item for item in listed if isinstance(item, Image.Image | Picture)]:
        if len(pictures) < len(listed):
            raise InputError("The list mixes PIL images with other things. Give one kind.")
        return collection_from_pictures(pictures, size=size, like=like)
    try:
        array = to_array(source)
    except (ValueError, TypeError, RuntimeError):
        raise InputError("The images do not form one array: they must share a shape.") from None
    return collection_from_array(array, size=size, like=like, value_range=value_range)


def _load(
    source: CollectionSource,
    labels: Labels,
    value_range: ValueRange | None,
    parameters: Mapping[str, Any],
    on_progress: OnProgress | None,
) -> tuple[Collection, dict[str, Any]]:
    """Load a collection with those of the parameters that are its own. Return also the others."""
    others = dict(parameters)
    own = {name: others.pop(name) for name in PrepareParameters.model_fields if name in others}
    own |= {"labels": labels, "value_range": value_range, "on_progress": on_progress}
    return load_collection(source, **own), others
