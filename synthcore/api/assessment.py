"""The library functions that score sets of images."""

from __future__ import annotations  # So that help() shows the aliases by name.

import os
from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

from synthcore.api.collections import CollectionSource, Labels, as_collection
from synthcore.api.inputs import Path
from synthcore.api.options import ScoreOptions
from synthcore.assessment.parameters import MOST_IMAGES, AssessParameters, ScoreParameters
from synthcore.assessment.report import Assessed, Report, record
from synthcore.assessment.result import Comparison, Embedding, Row
from synthcore.core.errors import InputError
from synthcore.core.options import with_options
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import centre_share
from synthcore.media.collections.formats.ranges import ValueRange
from synthcore.methods.patch_synthesis.parameters import presets
from synthcore.papers import implements
from synthcore.runs.catalogue.registry import EMBED


@implements("assess")
@with_options(ScoreOptions, ScoreParameters)
def assess(
    generated: CollectionSource,
    training: CollectionSource = "mnist",
    *,
    labels: Labels = None,
    preset: str = DEFAULT_PRESET,
    network: Path | None = None,
    value_range: ValueRange | None = None,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[ScoreOptions],
) -> Assessed:
    """Score images by log-likelihood, originality, spread and copies, and give a verdict.

    Every `preset` scores alike. `seed` draws the samples of training images that spread, variety
    and the feature scores are taken on. For large images such as faces, `centre` is less than 1.

    Parameters
    ----------
    generated
        The result of `generate`, or images in any form that a collection takes.
    training
        A built-in name such as "mnist" or "faces", a folder, files, PIL images, an array, a tensor,
        or what `load_collection` returned.
    labels
        The class of each generated image.
    network
        With `features`, another DINOv2 than the small one: its name on the hub, or its folder.
    {options}

    Returns
    -------
    Assessed
        With `.verdict`, `.log_likelihood`, `.originality`, `.spread`, `.copies`, and the same
        `.per_image`. `.intervals` has their 95% intervals. `.table` and `.figures` add real images.

    Examples
    --------
    >>> digits = synthcore.generate("mnist", label=5, count=4)
    >>> synthcore.assess(digits, "mnist", copies=False).per_image.originality.shape
    (4,)
    """
    from synthcore.assessment import comparison
    from synthcore.assessment.scores import conform

    examples = _real(training, value_range)
    chosen = _settings(examples, preset, parameters, network)
    named = None if network is None else os.fspath(network)
    images = as_collection(generated, like=examples, value_range=value_range)
    images = _labelled(images, labels, chosen.label, examples)
    scores = finish(comparison.assess(chosen, images, examples, named), on_progress)
    read = (f"The training set: {notice}" for notice in examples.notices)
    scores = scores.model_copy(update={"name": images.name, "notices": (*read, *scores.notices)})
    pixels = conform(images, examples).images
    row = Row(name=images.name, role="generated", images=pixels, scores=scores)
    inputs = {images.name: images}
    return Assessed(
        **dict(scores),
        make_record=partial(record, chosen, examples, inputs, scores),
        make_report=partial(_beside_real, chosen, examples, row, images),
    )


@with_options(ScoreOptions, ScoreParameters)
def compare(
    generated: Mapping[str, CollectionSource],
    training: CollectionSource = "mnist",
    reference: CollectionSource | None = None,
    *,
    by_class: bool = False,
    network: Path | None = None,
    value_range: ValueRange | None = None,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[ScoreOptions],
) -> Report:
    """Score several generators side by side, with 95% intervals and real images as the scale.

    Parameters
    ----------
    generated
        Each generator's images by its name, in any form that `assess` takes.
    training
        A built-in name such as "mnist" or "faces", a folder, files, PIL images, an array, a tensor,
        or what `load_collection` returned.
    reference
        Real images that no generator saw. Without it, some of `training` are held out.
    by_class
        Add a row for each class.
    network
        With `features`, another DINOv2 than the small one: its name on the hub, or its folder.
    {options}

    Returns
    -------
    Report
        With `.table`, `.differences`, `.figures`, `.record`, and each set's `.scores`.

    Examples
    --------
    >>> sets = {f"seed {n}": synthcore.generate(label=5, count=4, seed=n) for n in (0, 1)}
    >>> synthcore.compare(sets, "mnist", copies=False).table.index.tolist()
    ['seed 0', 'seed 1', 'Real images']
    """
    from synthcore.assessment import comparison

    if not isinstance(generated, Mapping) or not generated:
        raise InputError('Give each generator\'s images by its name, as in {"a": images}.')
    examples = _real(training, value_range).with_held_out()
    chosen = _settings(examples, DEFAULT_PRESET, parameters, network)
    sets = []
    for name, source in generated.items():
        images = as_collection(source, like=examples, value_range=value_range)
        images = _labelled(images, None, chosen.label, examples)
        sets.append(images.model_copy(update={"name": str(name)}))
    real = None if reference is None else _real(reference, value_range, like=examples)
    named = None if network is None else os.fspath(network)
    found = finish(comparison.compare(chosen, examples, tuple(sets), real, named), on_progress)
    given = sets if real is None else [*sets, real]
    inputs = {row.name: images for row, images in zip(found.rows, given, strict=False)}
    return _report(chosen, examples, found, inputs, by_class)


def _real(
    source: CollectionSource, value_range: ValueRange | None, like: Collection | None = None
) -> Collection:
    """Real images are often stored in another range than a generator puts out."""
    try:
        return as_collection(source, like=like)
    except InputError:
        if value_range is None:
            raise
        return as_collection(source, like=like, value_range=value_range)


def _settings(
    training: Collection, preset: str, parameters: Mapping[str, Any], network: Path | None
) -> AssessParameters:
    defaults = ScoreParameters(centre=centre_share(training.shape))
    named = {"features": "feature_images" in parameters, **parameters}
    chosen = from_preset(dict.fromkeys(presets(training.shape), defaults), preset, named)
    if network is not None and not chosen.features:
        raise InputError("A network is used only for the feature scores. Ask for features too.")
    return AssessParameters(**dict(chosen), limit=MOST_IMAGES, memoriser=False)


def _beside_real(
    parameters: AssessParameters, training: Collection, row: Row, images: Collection
) -> Report:
    from synthcore.assessment import comparison

    training = training.with_held_out()
    found = finish(comparison.beside_real(parameters, training, row))
    return _report(parameters, training, found, {row.name: images})


def _report(
    parameters: AssessParameters,
    training: Collection,
    found: Comparison,
    inputs: Mapping[str, Collection],
    by_class: bool = False,
) -> Report:
    return Report(
        comparison=found,
        parameters=parameters,
        training=training,
        inputs=inputs,
        draw_map=partial(_map, parameters, training, found),
        by_class=by_class,
    )


def _map(parameters: AssessParameters, training: Collection, found: Comparison) -> Embedding:
    return finish(EMBED.start(parameters, {"training": training, "comparison": found}))


def _labelled(
    images: Collection, labels: Labels, label: str | None, training: Collection
) -> Collection:
    """Return a set with the classes that the caller names, which come before any of its own."""
    if labels is not None and label is not None:
        raise InputError("Give labels for each image or one label for all, not both.")
    if labels is None:
        return images if label is None else images.relabelled([""] * len(images.images))
    images = images.relabelled(labels)
    for name in filter(None, images.classes):
        training.class_index(name)  # It refuses a class that the training images lack.
    return images
