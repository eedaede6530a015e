import csv
import io
import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import synthcore
from synthcore.assessment import export, scores
from synthcore.assessment.comparison import compare
from synthcore.assessment.embedding import embed
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.rank import likelihood_curve
from synthcore.core.errors import InputError
from synthcore.core.progress import finish
from synthcore.media.collections.collection import Collection

PARAMETERS = AssessParameters(limit=90)


@pytest.fixture(scope="module")
def comparison(mnist):
    chosen = np.flatnonzero(mnist.held_out & np.isin(mnist.labels, [0, 1, 7]))[-120:]
    return finish(compare(PARAMETERS, mnist, (mnist.subset(chosen, "=cmd|' /C calc'!A0"),)))


def test_the_yardsticks_match_the_set_class_by_class(comparison):
    mine, real, copies = comparison.rows
    assert [row.role for row in comparison.rows] == ["generated", "reference", "memoriser"]
    assert sorted(real.scores.per_image.label) == sorted(mine.scores.per_image.label)
    assert "Scored 90 of 120 images." in mine.scores.notices
    assert (copies.scores.originality, real.scores.originality > 0.9) == (0, True)


def test_sets_of_any_type_and_classes_score_together_as_they_do_alone(random):
    def labelled(name, images, labels):
        update = {"labels": np.array(labels), "classes": ("a", "b", "c")}
        return Collection.of(name, images).model_copy(update=update)

    whole = random.integers(256, size=(45, 16, 16, 1), dtype=np.uint8)
    training = labelled("Training", whole[:30], np.arange(30) % 3)
    sets = (
        labelled("Bytes", whole[30:], [2, 0] * 7 + [1]),
        labelled("Floats", random.random((7, 16, 16, 1), np.float32), [2, 1, 1, 2, 1, 2, 1]),
    )
    parameters = PARAMETERS.changed(centre=0.5, copies=False)
    for images, row in zip(sets, finish(compare(parameters, training, sets)).rows, strict=False):
        alone, together = finish(scores.score(parameters, images, training)), row.scores
        assert together.per_image.nearest.tolist() == alone.per_image.nearest.tolist()
        assert together.per_image.originality == pytest.approx(alone.per_image.originality)
        assert together.sharpness == pytest.approx(alone.sharpness)
        classes = (np.flatnonzero(images.labels == group) for group in range(3))
        apart = [images.subset(rows) for rows in classes if len(rows) > 1]
        spreads = [finish(scores.score(parameters, each, training)).spread for each in apart]
        assert together.spread == pytest.approx(np.mean(spreads), 1e-3)


def test_the_map_puts_images_among_their_class(mnist, comparison):
    mapped = finish(embed(PARAMETERS, mnist, comparison))
    closest = comparison.training_sample[cdist(mapped.images, mapped.training).argmin(1)]
    labels = np.concatenate([row.scores.per_image.label for row in comparison.rows])
    assert (mnist.labels[closest].astype(str) == labels).mean() > 0.9


def test_tiny_and_degenerate_sets_can_be_mapped_and_curved(random):
    training = synthcore.load_collection(random.random((4, 16, 16)))
    same = Collection.of("Same", np.zeros((3, 16, 16, 1), np.uint8))
    comparison = finish(compare(PARAMETERS, training, (same, same)))
    assert [row.name for row in comparison.rows][:2] == ["Same", "Same (2)"]
    assert np.isfinite(finish(embed(PARAMETERS, training, comparison)).images).all()
    assert np.isfinite(finish(likelihood_curve(PARAMETERS, training, comparison)).values).all()


def test_the_curve_depends_on_the_ranks_except_at_the_standard_sigma(mnist, comparison):
    strict, loose = (
        finish(likelihood_curve(PARAMETERS.changed(tolerance=t), mnist, comparison))
        for t in (0.01, 1)
    )
    same = np.isclose(strict.values[0], loose.values[0], atol=0.01)
    assert strict.sigmas[same] == pytest.approx([(2 * np.pi) ** -0.5])


def test_exports_hold_every_image_and_no_formula(comparison):
    lines = list(csv.DictReader(io.StringIO(export.per_image_csv(comparison.sets).decode())))
    first = comparison.rows[0].scores
    assert len(lines) == 270
    assert lines[0]["set"].startswith("'=cmd")
    assert float(lines[0]["log_likelihood"]) == pytest.approx(
        first.per_image.log_likelihood[0], 1e-5
    )
    assert export.summary_csv(comparison.sets).splitlines()[1].startswith(b"'=cmd")
    assert json.loads(export.full_json(comparison.sets, {}))["sets"][0]["spread"] == first.spread


def test_nothing_to_assess_gets_a_message(mnist):
    with pytest.raises(InputError, match="nothing to assess"):
        finish(compare(AssessParameters(reference=False, memoriser=False), mnist))


def test_likelihoods_are_remembered_only_for_the_same_images_and_training_set(fives, monkeypatch):
    computed = []
    real = scores.log_likelihood
    monkeypatch.setattr(scores, "log_likelihood", lambda *a: computed.append(a) or real(*a))
    one, other = (synthcore.load_collection(fives[0][start : start + 40]) for start in (0, 40))
    first, narrow = (synthcore.assess(fives[1][:6], one, centre=c) for c in (1, 0.5))
    assert len(computed) == 1
    assert first.log_likelihood == narrow.log_likelihood
    assert first.originality != narrow.originality
    assert synthcore.assess(fives[1][:6], other).log_likelihood != first.log_likelihood
    assert synthcore.assess(fives[1][6:12], one).log_likelihood != first.log_likelihood


def test_spread_says_when_a_class_has_too_few_training_images(fives):
    training = synthcore.load_collection(fives[0][:10])
    for count, cut in ((5, False), (20, True)):
        notices = synthcore.assess(fives[1][:count], training).notices
        assert any("Spread takes no more" in notice for notice in notices) == cut
