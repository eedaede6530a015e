"""Intervals cover as often as they say. `benchmarks.intervals` takes more and larger samples."""

import numpy as np
import pytest
from scipy import stats

import synthcore
from benchmarks import intervals
from synthcore.assessment.feature_scores import measured
from synthcore.assessment.intervals import Estimate, of_mean, of_share


@pytest.fixture(scope="module")
def digits(mnist):
    return intervals.digits(mnist, 300)


def test_intervals_cover_the_mean_of_many_samples(digits):
    training, unseen = digits
    training = training.relabelled(training.labels % 2)
    real = intervals.stand_in_features(training.images[:40])
    found = [
        synthcore.assess(images, training, copies=False).intervals
        | measured(real, intervals.stand_in_features(images)).intervals
        for images in intervals.samples(training, unseen, 40, 60)
    ]
    covered = intervals.coverage(found)
    assert len(covered) == 9
    assert min(covered.values()) >= 0.85, covered
    for name in covered:
        value, low, high = np.array([each[name] for each in found]).T
        assert np.median(high - low) < 2 * 4 * value.std(), name


def test_means_and_shares_agree_with_scipy(random):
    values = random.normal(size=12)
    assert of_mean(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert of_share(0.1, 50)[1:] == pytest.approx(stats.beta(5.5, 45.5).interval(0.95))
    assert of_share(0, 50).low == 0
    assert of_mean(values[:1]) is None


def test_fixed_numbers_of_each_class_take_the_classes_differences_out():
    values = np.array([0, 1, 0, 1, 10, 11, 10, 11])
    assert of_mean(values, values > 5).high - 5.5 < 0.6 < 4 < of_mean(values).high - 5.5


def test_intervals_may_overlap_a_little_and_still_differ():
    assert Estimate(0, -1, 1).differs_from(Estimate(1.5, 0.5, 2.5))
    assert not Estimate(1.3, 0.3, 2.3).differs_from(Estimate(0, -1, 1))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_a_few_real_images_are_too_few_to_tell(digits, count):
    training, unseen = digits
    for images in unseen[: 8 * count].reshape(8, count, 16, 16):
        said = synthcore.assess(images, training, copies=False).verdict
        assert said.startswith(f"Too few to tell. No fault is certain in {count} image")
        assert "It takes about" in said
