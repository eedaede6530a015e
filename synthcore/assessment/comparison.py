"""Several sets side by side, with real images as the reference and a memoriser as the warning."""

from dataclasses import replace
from functools import partial

import numpy as np

from synthcore.assessment.feature_scores import Yardstick
from synthcore.assessment.grounds import on_one_ground
from synthcore.assessment.measures import Classified, measure
from synthcore.assessment.parameters import AssessParameters, ScoreParameters
from synthcore.assessment.result import Assessment, Comparison, Role, Row
from synthcore.assessment.sampling import shuffled, shuffled_class
from synthcore.assessment.scores import (
    MEASURING,
    claimed_classes,
    classify,
    conform,
    score,
    score_measured,
)
from synthcore.core.errors import InputError
from synthcore.core.precision import in_full_precision
from synthcore.core.progress import Progress, relay, within
from synthcore.media.collections.collection import Collection

_LEAST_ON_MAP = 300
_REAL = "Real images"


@in_full_precision
def assess(
    parameters: ScoreParameters, images: Collection, training: Collection, network: str | None
) -> Progress[Assessment]:
    """Score one set. Its feature scores come with those of real images."""
    if not parameters.features:
        return (yield from score(parameters, images, training))
    images = conform(images, training)
    pixels, examples = on_one_ground(images.images, training)
    classes = claimed_classes(parameters, images, training)
    yardstick = Yardstick(examples, classes, parameters, network)
    scores = yield from within(score(parameters, images, training), 0, 0.1)
    scores = yield from within(yardstick.added_to(scores, pixels), 0.1, 0.6)
    return (yield from within(yardstick.with_scale(scores, len(images.images)), 0.7, 0.3))


@in_full_precision
def compare(
    parameters: AssessParameters,
    training: Collection,
    sets: tuple[Collection, ...] = (),
    real: Collection | None = None,
    network: str | None = None,
) -> Progress[Comparison]:
    """Score each set, and the two yardsticks with as many images of each class as the largest.

    The real images are of `real`, or else of those that `training` holds out.
    """
    if not parameters.features:
        return (yield from _compare(parameters, training, sets, real))
    claims = [claimed_classes(parameters, images, training) for images in sets]
    sizes = [min(len(images.images), parameters.limit) for images in sets]
    of_largest = claims[int(np.argmax(sizes))] if sets else training.usable_classes()
    found = yield from within(_compare(parameters, training, sets, real), 0, 0.1)
    rows: list[Row] = []
    span = 0.9 / len(found.rows)
    for row in found.rows:
        classes = claims[len(rows)] if row.role == "generated" else of_largest
        pixels, examples = on_one_ground(row.images, training)
        steps = Yardstick(examples, classes, parameters, network).added_to(row.scores, pixels)
        scores = yield from within(steps, 0.1 + span * len(rows), span)
        rows.append(row.model_copy(update={"scores": scores}))
    return found.model_copy(update={"rows": tuple(rows)})


@in_full_precision
def beside_real(
    parameters: AssessParameters, training: Collection, row: Row
) -> Progress[Comparison]:
    """Add the row of real images to a set that `assess` has scored."""
    labels = row.scores.per_image.label
    counts = np.array([np.count_nonzero(labels == name) for name in training.classes])
    rows = [row]
    if real := _real_images(parameters, training, counts, None):
        [measures] = yield from measure([real], parameters.centre)
        scores = yield from score_measured(parameters, real, measures, training)
        scores = scores.with_features(row.scores.real) if row.scores.real else scores
        name = _unused_name(_REAL, [row.name])
        rows.append(Row(name=name, role="reference", images=real.images.images, scores=scores))
    shown = _on_the_map(training, counts, counts.sum(), parameters.seed)
    return Comparison(rows=tuple(rows), training_sample=shown)


def _compare(
    parameters: AssessParameters,
    training: Collection,
    sets: tuple[Collection, ...],
    real: Collection | None,
) -> Progress[Comparison]:
    if not (sets or parameters.reference or parameters.memoriser):
        raise InputError("There is nothing to assess. Add a set of images.")
    listed = [classify(parameters, _at_most(images, parameters), training) for images in sets]
    roles: list[Role] = ["generated"] * len(sets)
    wanted = _class_counts(listed, training, parameters.limit)
    if parameters.reference and (unseen := _real_images(parameters, training, wanted, real)):
        listed.append(unseen)
        roles.append("reference")
    if parameters.memoriser:
        copies = _sample(training, wanted, parameters.seed + 1)
        listed.append(classify(parameters, _taken(training, copies, "Memoriser"), training))
        roles.append("memoriser")
    if not listed:
        raise InputError(f"{training.name} has no held-out images. Add a set of images.")
    measured = yield from within(measure(listed, parameters.centre), 0, MEASURING)
    rows = list[Row]()
    span = (1 - MEASURING) / len(listed)
    for classified, role, measures in zip(listed, roles, measured, strict=True):
        staged = partial(replace, stage=f"Scoring set {len(rows) + 1} of {len(listed)}")
        steps = relay(score_measured(parameters, classified, measures, training), staged)
        scores = yield from within(steps, MEASURING + span * len(rows), span)
        name = _unused_name(classified.images.name, [row.name for row in rows])
        rows.append(Row(name=name, role=role, images=classified.images.images, scores=scores))
    present = np.bincount(np.concatenate([each.groups for each in listed]))
    shown = _on_the_map(training, present, wanted.sum(), parameters.seed)
    return Comparison(rows=tuple(rows), training_sample=shown)


def _real_images(
    parameters: AssessParameters, training: Collection, counts: np.ndarray, real: Collection | None
) -> Classified | None:
    """Return up to so many unseen real images of each class."""
    if real is None:
        tests = _sample(training, counts, parameters.seed, held_out=True)
        if not len(tests):
            return None
        return classify(parameters, _taken(training, tests, _REAL), training, held_out=True)
    real = conform(_at_most(real, parameters), training)
    groups = classify(parameters, real, training).groups
    order = shuffled(real.images, np.arange(len(groups)), parameters.seed)
    chosen = np.concatenate([order[groups[order] == group][:n] for group, n in enumerate(counts)])
    if not len(chosen):
        raise InputError("The reference has no image of the generators' classes.")
    return classify(parameters, real.subset(chosen, _REAL), training)


def _on_the_map(training: Collection, present: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Return the training images that stand for all, in the proportions of the classes present."""
    shown = np.ceil(present / present.sum() * max(_LEAST_ON_MAP, count)).astype(int)
    return _sample(training, shown, seed)


def _at_most(images: Collection, parameters: AssessParameters) -> Collection:
    count = len(images.images)
    if count <= parameters.limit:
        return images
    chosen = np.random.default_rng(parameters.seed).choice(count, parameters.limit, replace=False)
    return images.subset(np.sort(chosen)).noting(f"Scored {len(chosen):,} of {count:,} images.")


def _class_counts(sets: list[Classified], training: Collection, limit: int) -> np.ndarray:
    if not sets:
        return np.bincount(np.resize(training.usable_classes(), limit))
    return np.bincount(max((each.groups for each in sets), key=len))


def _sample(
    training: Collection, counts: np.ndarray, seed: int, *, held_out: bool = False
) -> np.ndarray:
    samples = [
        shuffled_class(training, group, seed, held_out=held_out)[:count]
        for group, count in enumerate(counts)
    ]
    return np.concatenate(samples)


def _taken(training: Collection, indices: np.ndarray, name: str) -> Collection:
    return training.subset(indices, name).model_copy(update={"notices": ()})


def _unused_name(name: str, used: list[str]) -> str:
    names = (name, *(f"{name} ({number})" for number in range(2, len(used) + 2)))
    return next(candidate for candidate in names if candidate not in used)
