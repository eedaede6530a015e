"""The scores of one set of images."""

import numpy as np
from torch import Tensor

from synthcore.assessment.copies.finder import find_copies
from synthcore.assessment.likelihood import log_likelihood, seed_log_likelihood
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
from synthcore.patches.training import Examples, central, examples_of, to_tensor

_VALUES_A_STEP, _FOR_SHARPNESS = 2**20, 200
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
    generated = conform(generated, training)
    share = 0.3 if parameters.copies else 1
    scores = yield from within(_by_class(parameters, generated, training), 0, share)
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


def _by_class(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> Progress[Assessment]:
    """Score each class against its own training images."""
    groups, notices = _classify(generated, training, parameters)
    steps = _likelihoods(generated.images, groups, training)
    known = yield from within(_known(steps, "likelihood", generated, training, groups), 0, 0.8)
    likelihood, seed_likelihood = known["whole"], known["seed"]
    distance, spacing, detail, usual_detail = np.empty((4, len(groups)), np.float32)
    nearest = np.empty(len(groups), np.int64)
    spreads, spread_indices = [], []
    for group in np.unique(groups):
        examples, members = examples_of(training, int(group)), np.flatnonzero(groups == group)
        for rows in _batches(members, generated.images):
            yield Step(0.8 + 0.2 * float((groups < group).mean()), "Scoring")
            images = to_tensor(generated.images[rows])
            found = examples.nearest(images, parameters.centre)
            nearest[rows], distance[rows] = found.indices, found.distances
            spacing[rows], detail[rows] = found.spacings, _detail(images)
        some = examples.level(0)[:: -(-len(examples) // _FOR_SHARPNESS)]
        usual_detail[members] = _detail(some).mean()
        if len(compared := members[: len(examples)]) >= 2:
            spreads.append(
                _spread(to_tensor(generated.images[compared]), examples, parameters.centre)
            )
            spread_indices.append(examples.members[: len(compared)])
        if len(compared) < len(members):
            notices.append(_SPREAD_CUT)
    if not np.isfinite(spacing).all():
        raise InputError("Originality needs at least 2 different training images in each class.")
    originality = distance / spacing
    return Assessment(
        log_likelihood=float(likelihood.mean(dtype=np.float64)),
        originality=float(originality.mean(dtype=np.float64)),
        spread=float(np.mean([np.abs(values).mean() for values in spreads])) if spreads else None,
        per_image=PerImage(
            log_likelihood=likelihood,
            originality=originality,
            distance=distance,
            spacing=spacing,
            nearest=nearest,
            seed_log_likelihood=seed_likelihood,
            label=np.array(training.classes)[groups],
        ),
        spread_per_training_image=np.concatenate([np.empty(0, np.float32), *spreads]),
        spread_indices=np.concatenate([np.empty(0, np.int64), *spread_indices]),
        sharpness=float(detail.sum() / usual_detail.sum()) if usual_detail.any() else None,
        notices=(*generated.notices, *dict.fromkeys(notices)),
    )


def _known(
    steps: Progress[Arrays], what: str, generated: Collection, training: Collection, *more: object
) -> Progress[Arrays]:
    """For what is most of the work, and the same after a page adds a set or moves a slider."""
    return remembered(steps, what, generated.images, training, device(), settings().backend, *more)


forget_likelihoods = forget


def _likelihoods(images: np.ndarray, groups: np.ndarray, training: Collection) -> Progress[Arrays]:
    (whole, seed), done = np.empty((2, len(images)), np.float32), 0
    for group in np.unique(groups):
        examples = examples_of(training, int(group))
        for rows in _batches(np.flatnonzero(groups == group), images):
            yield Step(done / len(images), "Scoring")
            values = to_tensor(images[rows])
            whole[rows] = log_likelihood(values, examples)
            seed[rows] = seed_log_likelihood(values, examples)
            done += len(rows)
    return {"whole": whole, "seed": seed}


def _batches(members: np.ndarray, images: np.ndarray) -> list[np.ndarray]:
    size = max(1, _VALUES_A_STEP // images[0].size)
    return np.split(members, range(size, len(members), size))


def _detail(images: Tensor) -> np.ndarray:
    """Return the root mean square of each image's second differences, which blur takes first."""
    squares = (images.diff(n=2, dim=axis).square().mean((1, 2, 3)) for axis in (1, 2))
    return (next(squares) + next(squares)).sqrt().cpu().numpy()


def _spread(images: Tensor, examples: Examples, centre: float) -> np.ndarray:
    return spread(central(images, centre), central(examples.level(0)[: len(images)], centre))


def _classify(
    generated: Collection, training: Collection, parameters: ScoreParameters
) -> tuple[np.ndarray, list[str]]:
    """Return each image's class: its own label, the one asked for, or its nearest neighbour's."""
    if (stated := _stated_classes(generated, training, parameters)) is not None:
        return stated, []
    usable = training.usable_classes()
    if len(usable) == 1:
        return np.full(len(generated.images), usable[0]), []
    images = to_tensor(generated.images)
    distances = [
        examples_of(training, int(group)).closest(images, parameters.centre)[0].cpu().numpy()
        for group in usable
    ]
    notice = "Each image was scored against the class of its nearest training image."
    return usable[np.argmin(distances, 0)], [notice]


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
