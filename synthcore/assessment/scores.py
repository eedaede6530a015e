"""The scores of one set of images."""

from collections import defaultdict

import numpy as np
import torch

from synthcore.assessment.copies.finder import find_copies
from synthcore.assessment.likelihood import log_likelihood, seed_log_likelihood
from synthcore.assessment.measures import Classified, Measures, by_class, measure
from synthcore.assessment.memo import Arrays, forget, remembered
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.result import Assessment, PerImage
from synthcore.assessment.spread import spread
from synthcore.core.device import device
from synthcore.core.errors import InputError
from synthcore.core.progress import Progress, Step, within
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import Stack, unify
from synthcore.patches.training import central, examples_of, to_tensor

_SPREAD_AT_ONCE = 500  # images
MEASURING = 0.1  # Its share of the progress.
_SPREAD_CUT = "Spread takes no more images of a class than there are training images of it."


def conform(images: Collection, training: Collection) -> Collection:
    """Return a set at the size and with the channels of the training images."""
    if images.images.shape[1:] == training.images.shape[1:]:
        return images
    fitted, notices = unify([Stack(images.images, images.shape)], 0, training)
    return images.model_copy(update={"images": fitted}).noting(*notices)


def score(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> Progress[Assessment]:
    """Return the paper's three scores, the sharpness and, if asked for, the copies."""
    classified = classify(parameters, generated, training)
    [measures] = yield from within(measure([classified], training, parameters.centre), 0, MEASURING)
    steps = score_measured(parameters, classified, measures, training)
    return (yield from within(steps, MEASURING, 1 - MEASURING))


def score_measured(
    parameters: ScoreParameters, classified: Classified, measures: Measures, training: Collection
) -> Progress[Assessment]:
    generated, share = classified.images, 0.3 if parameters.copies else 1
    scores = yield from within(_scores(parameters, classified, measures, training), 0, share)
    if not parameters.copies:
        return scores
    steps = find_copies(generated.images, training)
    found = yield from within(_known(steps, "copies", generated, training), share, 1 - share)
    return scores.model_copy(
        update={
            "copies": float(found["copy"].mean()),
            "copy_threshold": float(found.pop("threshold")),
            "per_image": scores.per_image.model_copy(update=found),
        }
    )


def claimed_classes(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> np.ndarray:
    """Return the classes that a set sets out to cover: all of them, unless it says otherwise."""
    groups = _stated_classes(generated, training, parameters)
    return np.arange(len(training.classes)) if groups is None else np.unique(groups)


def _scores(
    parameters: ScoreParameters, classified: Classified, measures: Measures, training: Collection
) -> Progress[Assessment]:
    """Score each class against its own training images."""
    (generated, groups), (nearest, distance, spacing, detail, usual_detail) = classified, measures
    if not np.isfinite(spacing).all():
        raise InputError("Originality needs at least 2 different training images in each class.")
    steps = _likelihoods(generated.images, groups, training)
    known = yield from within(_known(steps, "likelihood", generated, training, groups), 0, 0.9)
    likelihood, seed_likelihood = known["whole"], known["seed"]
    spreads = yield from within(_spreads(classified, training, parameters.centre), 0.9, 0.1)
    sizes = np.bincount(groups)
    cut = any(n > len(examples_of(training, group)) for group, n in enumerate(sizes) if n)
    compared = (examples_of(training, group).members[: len(of)] for group, of in spreads.items())
    originality = distance / spacing
    return Assessment(
        log_likelihood=float(likelihood.mean(dtype=np.float64)),
        originality=float(originality.mean(dtype=np.float64)),
        spread=float(np.mean([np.abs(of).mean() for of in spreads.values()])) if spreads else None,
        per_image=PerImage(
            log_likelihood=likelihood,
            originality=originality,
            distance=distance,
            spacing=spacing,
            nearest=nearest,
            seed_log_likelihood=seed_likelihood,
            label=np.array(training.classes)[groups],
        ),
        spread_per_training_image=np.concatenate([np.empty(0, np.float32), *spreads.values()]),
        spread_indices=np.concatenate([np.empty(0, np.int64), *compared]),
        sharpness=float(detail.sum() / usual_detail.sum()) if usual_detail.any() else None,
        notices=(*generated.notices, *[_SPREAD_CUT] * cut),
    )


def _known(
    steps: Progress[Arrays], what: str, generated: Collection, training: Collection, *more: object
) -> Progress[Arrays]:
    """For what is most of the work, and the same after a page adds a set or moves a slider."""
    return remembered(steps, what, generated.images, training, device(), settings().backend, *more)


forget_likelihoods = forget


def _likelihoods(images: np.ndarray, groups: np.ndarray, training: Collection) -> Progress[Arrays]:
    whole, seed = np.empty((2, len(images)), np.float32)
    for step, group, rows in by_class(groups, training):
        yield step
        examples, values = examples_of(training, group), to_tensor(images[rows])
        whole[rows] = log_likelihood(values, examples)
        seed[rows] = seed_log_likelihood(values, examples)
    return {"whole": whole, "seed": seed}


def _spreads(
    classified: Classified, training: Collection, centre: float
) -> Progress[dict[int, np.ndarray]]:
    """Return Spread(i) for each class with two images or more. Small ones go together, by size."""
    (generated, groups), spreads = classified, dict[int, np.ndarray]()
    members = {
        group: np.flatnonzero(groups == group)[: len(examples_of(training, group))]
        for group in np.unique(groups).tolist()
    }
    batches = defaultdict[tuple[int, int], list[int]](list)
    for group, rows in members.items():
        if len(rows) >= 2:
            batches[len(rows), group // max(1, _SPREAD_AT_ONCE // len(rows))].append(group)
    for (count, _), batch in batches.items():
        yield Step(len(spreads) / len(members), "Scoring")
        made = [central(to_tensor(generated.images[members[n]]), centre) for n in batch]
        real = [central(examples_of(training, n).level(0)[:count], centre) for n in batch]
        spreads.update(zip(batch, spread(torch.stack(made), torch.stack(real)), strict=True))
    return dict(sorted(spreads.items()))


def classify(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> Classified:
    """Find each image's class: its own label, the one asked for, or its nearest neighbour's."""
    generated = conform(generated, training)
    if (stated := _stated_classes(generated, training, parameters)) is not None:
        return Classified(generated, stated)
    usable = training.usable_classes()
    if len(usable) == 1:
        return Classified(generated, np.full(len(generated.images), usable[0]))
    images = to_tensor(generated.images)
    distances = [
        examples_of(training, int(group)).closest(images, parameters.centre)[0].cpu().numpy()
        for group in usable
    ]
    notice = "Each image was scored against the class of its nearest training image."
    return Classified(generated.noting(notice), usable[np.argmin(distances, 0)])


def _stated_classes(
    generated: Collection, training: Collection, parameters: ScoreParameters
) -> np.ndarray | None:
    known = {training.classes[group]: group for group in training.usable_classes()}
    if generated.labelled and known.keys() >= set(np.array(generated.classes)[generated.labels]):
        groups = np.array([known.get(name, -1) for name in generated.classes])
        return np.asarray(groups[generated.labels])
    if parameters.label is not None:
        return np.full(len(generated.images), training.class_index(parameters.label))
    return None
