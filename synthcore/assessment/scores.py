"""The scores of one set of images."""

import numpy as np

from synthcore.assessment.baseline import real_likelihoods
from synthcore.assessment.copies.finder import find_copies
from synthcore.assessment.copies.matching import name_of
from synthcore.assessment.figures import Baseline, PerImage, Variety
from synthcore.assessment.grounds import on_one_ground
from synthcore.assessment.intervals import Estimate, of_mean, of_share
from synthcore.assessment.likelihood import log_likelihood, seed_log_likelihood
from synthcore.assessment.measures import Classified, Measures, by_class, measure
from synthcore.assessment.memo import Arrays, forget, remembered
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.result import Assessment
from synthcore.assessment.set_spread import set_spread
from synthcore.assessment.variety import classes_of, variety
from synthcore.core.device import device
from synthcore.core.errors import InputError
from synthcore.core.progress import Progress, within
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import Stack, unify
from synthcore.patches.training import examples_of, to_tensor

MEASURING = 0.1  # Its share of the progress.
_SPREAD_CUT = "Spread takes no more images of a class than there are training images of it."


def conform(images: Collection, training: Collection) -> Collection:
    """Return a set at the size and with the channels of the training images."""
    if images.images.shape[1:] == training.images.shape[1:]:
        return images
    fitted = unify([Stack(images.images, images.shape)], 0, training)
    return images.model_copy(update={"images": fitted.images}).noting(*fitted.notices)


def score(
    parameters: ScoreParameters,
    generated: Collection,
    training: Collection,
    *,
    held_out: bool = False,
) -> Progress[Assessment]:
    """Return the paper's three scores, those that the verdict needs and, if asked for, the copies.

    With `held_out` the set is of the real images that `training` holds out.
    """
    classified = classify(parameters, generated, training, held_out=held_out)
    [measures] = yield from within(measure([classified], parameters.centre), 0, MEASURING)
    steps = score_measured(parameters, classified, measures, training)
    return (yield from within(steps, MEASURING, 1 - MEASURING))


def score_measured(
    parameters: ScoreParameters, classified: Classified, measures: Measures, training: Collection
) -> Progress[Assessment]:
    share = 0.3 if parameters.copies else 1
    scores = yield from within(_scores(parameters, classified, measures), 0, share)
    if not parameters.copies:
        return scores
    images = classified.images.images
    leave_out = classified.held_out and not training.has_test_set
    steps = find_copies(images, training, leave_out=leave_out)
    steps = _known(steps, "copies", images, training.as_given(), leave_out)
    found = yield from within(steps, share, 1 - share)
    copies = of_share(float(found["copy"].mean()), len(images))
    return scores.model_copy(
        update={
            "copies": copies.value,
            "intervals": scores.intervals | {"copies": copies},
            "copy_threshold": float(found.pop("threshold")),
            "test_images": 0 if classified.held_out else _count_test_images(images, training),
            "per_image": scores.per_image.model_copy(update=found),
        }
    )


def _count_test_images(images: np.ndarray, training: Collection) -> int:
    """They are no training images, and so no copies, but whoever made the set should know."""
    tests = set(map(name_of, training.images[training.as_given().held_out]))
    return sum(name_of(image) in tests for image in images) if tests else 0


def claimed_classes(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> np.ndarray:
    """Return the classes that a set sets out to cover: all of them, unless it says otherwise."""
    groups = _stated_classes(generated, training, parameters)
    return np.arange(len(training.classes)) if groups is None else np.unique(groups)


def _scores(
    parameters: ScoreParameters, classified: Classified, measures: Measures
) -> Progress[Assessment]:
    """Score each class against its own training images."""
    training = classified.training
    groups = classified.groups
    if not np.isfinite(measures.spacing).all():
        raise InputError("Originality needs at least 2 different training images in each class.")
    steps = _likelihoods(classified.pixels, groups, training)
    known = yield from within(
        _known(steps, "likelihood", classified.pixels, training, groups), 0, 0.7
    )
    own_variety, real_variety = variety(classified, parameters.seed) or (None, None)
    baseline = yield from within(
        _baseline(classified, measures, known["whole"], real_variety), 0.7, 0.2
    )
    spread, of_classes = yield from within(set_spread(classified, parameters), 0.9, 0.1)
    sizes = np.bincount(groups)
    cut = any(n > len(examples_of(training, group)) for group, n in enumerate(sizes) if n)
    originality = measures.distance / measures.spacing
    usual_detail = measures.usual_detail.sum()
    sharpness = float(measures.detail.sum() / usual_detail) if usual_detail else None
    intervals = {
        "log_likelihood": of_mean(known["whole"], classified.strata),
        "originality": of_mean(originality, classified.strata),
        "spread": spread,
        "sharpness": None if sharpness is None else _sharpness(sharpness, measures),
        "grain": of_mean(measures.grain),
    }
    spreads = of_classes.values()
    return Assessment(
        log_likelihood=float(known["whole"].mean(dtype=np.float64)),
        originality=float(originality.mean(dtype=np.float64)),
        spread=spread.value if spread else None,
        per_image=PerImage(
            log_likelihood=known["whole"],
            originality=originality,
            distance=measures.distance,
            spacing=measures.spacing,
            nearest=measures.nearest,
            seed_log_likelihood=known["seed"],
            label=np.array(training.classes)[groups],
        ),
        spread_per_training_image=np.concatenate(
            [np.empty(0, np.float32), *(each.values for each in spreads)]
        ),
        spread_indices=np.concatenate(
            [np.empty(0, np.int64), *(each.compared for each in spreads)]
        ),
        class_spreads={training.classes[key]: each.estimate for key, each in of_classes.items()},
        intervals={name: each for name, each in intervals.items() if each},
        sharpness=sharpness,
        grain=float(measures.grain.mean()),
        variety=own_variety,
        classes=classes_of(classified),
        baseline=baseline,
        notices=(*classified.images.notices, *[_SPREAD_CUT] * cut),
    )


def _sharpness(ratio: float, measures: Measures) -> Estimate | None:
    """A ratio of two sums varies as the mean of these values does."""
    surplus = measures.detail - ratio * measures.usual_detail
    return of_mean(ratio + surplus / measures.usual_detail.mean())


def _baseline(
    classified: Classified,
    measures: Measures,
    likelihoods: np.ndarray,
    real_variety: Variety | None,
) -> Progress[Baseline]:
    """Return what real images score that have the set's classes in the set's proportions."""
    training = classified.training
    present, counts = np.unique(classified.groups, return_counts=True)
    steps = real_likelihoods(training, present)
    real = yield from _known(steps, "real likelihood", present, training, training.has_test_set)
    places = present.searchsorted(real["groups"])
    weights = (counts / counts.sum() / np.bincount(places))[places]
    mean = weights @ real["values"]
    variance = weights @ np.square(real["values"] - mean)
    own_variance = max(variance, likelihoods.var())
    detail = max(measures.usual_detail.mean(), 1e-9)
    return Baseline(
        log_likelihood=mean,
        log_likelihood_error=np.sqrt(own_variance / counts.sum() + variance * (weights @ weights)),
        sharpness_deviation=np.sqrt(measures.detail_variance.mean()) / detail,
        grain=measures.usual_grain.mean(),
        variety=real_variety,
    )


def _known(
    steps: Progress[Arrays], what: str, subject: np.ndarray, training: Collection, *more: object
) -> Progress[Arrays]:
    """For what is most of the work, and the same after a page adds a set or moves a slider."""
    return remembered(steps, what, subject, training, device(), settings().backend, *more)


forget_likelihoods = forget


def _likelihoods(images: np.ndarray, groups: np.ndarray, training: Collection) -> Progress[Arrays]:
    whole, seed = np.empty((2, len(images)), np.float32)
    for step, group, rows in by_class(groups, training):
        yield step
        examples = examples_of(training, group)
        values = to_tensor(images[rows])
        whole[rows] = log_likelihood(values, examples)
        seed[rows] = seed_log_likelihood(values, examples)
    return {"whole": whole, "seed": seed}


def classify(
    parameters: ScoreParameters,
    generated: Collection,
    training: Collection,
    *,
    held_out: bool = False,
) -> Classified:
    """Find each image's class: its own label, the one asked for, or its nearest neighbour's.

    A set is scored against all that was given as training data, unless it is the part `held_out`.
    """
    given = training if held_out else training.as_given()
    generated = conform(generated, given)
    pixels, training = on_one_ground(generated.images, given)
    if training is not given:
        generated = generated.noting("The training images were laid on this set's ground.")
    usable = training.usable_classes()
    groups = stated = _stated_classes(generated, training, parameters)
    if groups is None and len(usable) == 1:
        groups = np.full(len(pixels), usable[0])
    if groups is None:
        images = to_tensor(pixels)
        distances = [
            examples_of(training, int(group)).closest(images, parameters.centre)[0].cpu().numpy()
            for group in usable
        ]
        groups = usable[np.argmin(distances, 0)]
        notice = "Each image was scored against the class of its nearest training image."
        generated = generated.noting(notice)
    return Classified(generated, pixels, training, groups, stated is not None, held_out)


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
