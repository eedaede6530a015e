"""A small search over the parameters that matter, scored on held-out images."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import qmc

from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.scores import score
from synthcore.core.errors import InputError
from synthcore.core.progress import Progress, relay, within
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import centre_share
from synthcore.media.pictures.pixels import squeeze_grey, to_dtype
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.synthesis import generate
from synthcore.tuning.model import SEARCHED, Scores, Trial, TuneParameters, Tuning

_SAMPLE = 12


def tune(parameters: TuneParameters, collection: Collection) -> Progress[Tuning]:
    """Try the starting point, then a space-filling half of the trials, then steps from the best.

    Every trial grows the same seeds with the same random numbers, so that differences are real.
    """
    pool = _held_out(collection, parameters)
    reference = yield from within(_score(collection.subset(pool), collection), 0, 0)
    start = GenerateParameters.model_validate(parameters.model_dump(exclude={"trials"}))
    start = start.changed(count=len(pool), start="test", vary=0)
    random = np.random.default_rng(parameters.seed)
    design = 2 * qmc.Halton(len(SEARCHED), rng=random).random(parameters.trials // 2) - 1
    points = [np.zeros(len(SEARCHED)), *design]
    trials: list[Trial] = []
    for number in range(parameters.trials):
        if number == len(points):
            best = points[int(np.argmax([trial.merit for trial in trials]))]
            points.append(best + random.normal(0, 0.3, len(SEARCHED)))
        stage = f"Trial {number + 1} of {parameters.trials}"
        steps = _trial(start, points[number], collection, reference)
        steps = relay(steps, partial(replace, stage=stage, preview=None))
        trials.append((yield from within(steps, number / parameters.trials, 1 / parameters.trials)))
    return Tuning(trials=tuple(trials), reference=reference, notices=collection.notices)


def merit(scores: Scores, reference: Scores) -> float:
    """Weigh the scores in the paper's order.

    Likelihood counts as a share of the real images'. Originality costs where it is below 1, or
    below the real images' if theirs is less. Spread costs a little where it is above theirs.
    """
    gain = (scores.log_likelihood - reference.log_likelihood) / max(1, -reference.log_likelihood)
    copying = max(0, min(1, reference.originality) - scores.originality)
    return gain - 2 * copying - 0.15 * max(0, scores.spread - reference.spread)


def _held_out(collection: Collection, parameters: TuneParameters) -> np.ndarray:
    """Return as many real images of each class as a trial makes, or as there are."""
    label = parameters.label
    groups = collection.usable_classes() if label is None else [collection.class_index(label)]
    each = max(2, parameters.count // len(groups))
    random = np.random.default_rng(parameters.seed)
    pool = np.concatenate(
        [random.permutation(collection.members(g, held_out=True))[:each] for g in groups]
    )
    if len(pool) < 2 * len(groups):
        raise InputError(
            f"Tuning needs 2 held-out images a class, so about 20 images a class. "
            f"{collection.name} holds out {len(pool)} in all."
        )
    return pool


def _trial(
    start: GenerateParameters, point: np.ndarray, collection: Collection, reference: Scores
) -> Progress[Trial]:
    values: dict[str, int | float] = {}
    controls = {control.name: control for control in start.controls()}
    for (name, factor), position in zip(SEARCHED.items(), point, strict=True):
        control = controls[name]
        value = float(np.clip(getattr(start, name) * factor**position, control.low, control.high))
        values[name] = round(value) if control.kind == "integer" else float(f"{value:.2g}")
    made = yield from within(generate(start.changed(**values), collection), 0, 0.6)
    scores = yield from within(_score(made.as_collection(), collection), 0.6, 0.4)
    return Trial(**dict(scores), parameters=values, merit=merit(scores, reference))


def _score(images: Collection, collection: Collection) -> Progress[Scores]:
    scores = yield from score(
        ScoreParameters(centre=centre_share(collection.shape)), images, collection
    )
    return Scores(
        log_likelihood=scores.log_likelihood,
        originality=scores.originality,
        spread=scores.spread or 0.0,
        sample=squeeze_grey(to_dtype(images.images[:_SAMPLE], np.uint8)),
    )
