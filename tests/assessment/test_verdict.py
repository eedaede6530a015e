"""The verdict on generators whose faults are known. `benchmarks.verdicts` runs a larger table."""

import json

import numpy as np
import pytest
from PIL import Image, ImageDraw

import synthcore
from benchmarks import verdicts
from synthcore.assessment.comparison import compare
from synthcore.assessment.parameters import AssessParameters
from synthcore.core.errors import InputError
from synthcore.core.progress import finish
from synthcore.media.collections.collection import Collection


@pytest.fixture(scope="module")
def digits(mnist):
    """Four digits, with 60 training images and 200 test images of each."""
    chosen = [
        mnist.members(digit, held_out=test)[: 200 if test else 60]
        for digit in (1, 3, 4, 8)
        for test in (False, True)
    ]
    training = mnist.subset(np.concatenate(chosen))
    training = training.relabelled(training.labels)
    return verdicts.Subject(training, training.subset(np.flatnonzero(training.held_out)))


@pytest.fixture(scope="module")
def faces():
    """Every fourth face, at 48×48."""
    every = synthcore.load_collection("faces")
    training = synthcore.load_collection(every.subset(np.arange(0, 796, 4)), size=48)
    return verdicts.Subject(training, training.subset(np.flatnonzero(training.held_out)))


@pytest.fixture(scope="module")
def drawings():
    return verdicts.drawings(each=16, unseen=20)


@pytest.mark.parametrize(
    ("subject", "count", "seed"),
    [("digits", 24, 0), ("digits", 50, 1), ("faces", 16, 2), ("drawings", 20, 3)],
)
def test_each_known_generator_gets_its_verdict(request, subject, count, seed):
    assert verdicts.wrong_verdicts(request.getfixturevalue(subject), count, seed) == {}


def test_images_that_we_hold_out_are_training_images_to_any_other_generator(drawings):
    training = drawings.training
    held = np.flatnonzero(training.held_out)
    scores = synthcore.assess(training.images[held], training)
    assert (scores.copies, scores.originality) == (1, 0)
    assert scores.per_image.nearest.tolist() == scores.per_image.source.tolist() == held.tolist()

    uploaded, real, _ = finish(compare(AssessParameters(), training, (training.subset(held),))).rows
    assert sorted(map(bytes, real.images)) == sorted(map(bytes, uploaded.images))
    assert uploaded.scores.verdict.startswith("Copied")
    assert real.scores.verdict.startswith("Too few to tell. No fault")
    assert real.scores.originality > 0.6


def test_a_test_set_of_the_source_is_no_training_data_and_is_named(digits):
    said = synthcore.assess(digits.unseen.images[::100], digits.training).verdict
    assert said.startswith("Too few to tell. No fault")
    assert "8 are images of the collection's own test set" in said


def test_rare_copies_are_named(digits, random):
    made = digits.new(100, random)
    made[[7, 70]] = verdicts.noisy(digits.known(2, random), 2, random)
    scores = synthcore.assess(made, digits.training)
    assert np.flatnonzero(scores.per_image.certain).tolist() == [7, 70]
    assert (
        "2 of 100 images are copies of training images, in disguise: numbers 7, 70"
        in scores.verdict
    )


def test_a_set_has_one_verdict_alone_beside_others_and_in_the_command(digits, run):
    ones, eights = (digits.unseen.subset(np.arange(*span)) for span in ((0, 60), (600, 620)))
    beside = finish(compare(AssessParameters(copies=False), digits.training, (ones, eights)))
    alone = synthcore.assess(eights, digits.training, copies=False).verdict
    assert beside.rows[1].scores.verdict == alone
    assert alone.startswith(
        "Sharp and varied within one class. The copy test did not run. Only 1 of 4"
    )

    train = digits.training.subset(digits.training.members(None))
    np.savez("training.npz", images=train.images, labels=train.labels)
    np.save("ones.npy", ones.images)
    said = json.loads(run("assess ones.npy --training training.npz --no-copies --json")[1])
    assert said["verdict"] == synthcore.assess("ones.npy", "training.npz", copies=False).verdict
    assert said["verdict"].startswith("Missing classes. Only 1 of 4 training classes appears.")


def test_spread_ignores_the_order_of_the_training_images_and_follows_the_seed(digits, random):
    by_kind = digits.training.images[digits.training.members(None)]

    def scores(made, training=by_kind, seed=0):
        return synthcore.assess(made, training, copies=False, seed=seed)

    every_kind = digits.unseen.images[::20]
    one_kind = digits.unseen.images[:40]
    assert scores(every_kind).spread == pytest.approx(scores(every_kind, by_kind[::-1]).spread)
    assert scores(every_kind).spread != scores(every_kind, seed=1).spread
    assert scores(one_kind).spread > 1.5 * scores(every_kind).spread
    assert scores(one_kind).verdict.startswith("Repetitive")


def test_training_images_saved_twice_change_neither_originality_nor_verdict(drawings, random):
    once = drawings.training.images
    twice = np.concatenate([once, verdicts.noisy(once, 3, random)])
    plain, doubled = (
        synthcore.assess(drawings.unseen.images, t, copies=False) for t in (once, twice)
    )
    assert doubled.originality == pytest.approx(plain.originality, 0.05)
    assert doubled.baseline.log_likelihood == pytest.approx(plain.baseline.log_likelihood, 0.15)
    assert doubled.verdict == plain.verdict


@pytest.fixture(scope="module")
def shapes():
    """Plain discs and squares, any of which can be moved onto any other of its kind."""
    random = np.random.default_rng(0)
    images = []
    for number in range(60):
        image = Image.new("RGB", (128, 128), (20, 20, 40))
        corner = random.uniform(8, 56, 2)
        draw = ImageDraw.Draw(image)
        shape = draw.ellipse if number % 2 else draw.rectangle
        shape(
            [*corner, *corner + random.uniform(32, 64)], tuple(random.integers(90, 256, 3).tolist())
        )
        images.append(np.asarray(image.reduce(4)))
    return Collection.of("Shapes", np.stack(images[:40])), np.stack(images[40:])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda image: image.mean(2, keepdims=True).astype(np.uint8).repeat(3, 2), "turned grey"),
        (lambda image: 255 - image, "inverted"),
        (verdicts.captioned, "partly covered"),
    ],
    ids=["grey", "inverted", "captioned"],
)
def test_flat_drawings_are_found_in_disguise_and_new_ones_pass(shapes, change, words):
    training, unseen = shapes
    made = np.stack([change(image) for image in (*training.images[:20], *unseen)])
    each = synthcore.assess(made, training).per_image
    assert (each.copy[:20] & (each.source[:20] == np.arange(20))).sum() >= 18
    assert sum(words in text for text in each.change[:20]) >= 15
    assert each.copy[20:].sum() <= 2


def test_a_caption_does_not_hide_what_sets_a_new_drawing_apart(drawings):
    made = np.stack([verdicts.captioned(image) for image in drawings.unseen.images[::2]])
    assert not synthcore.assess(made, drawings.training).per_image.certain.any()


def test_cutouts_are_compared_on_the_generators_ground(random):
    heroes = synthcore.load_collection("heroes").images
    training = Collection.of("Heroes", heroes[:50])

    def laid(images, ground):
        alpha = images[..., 3:] / 255
        return np.rint(images[..., :3] * alpha + ground * (1 - alpha)).astype(np.uint8)

    for ground in (
        0,
        random.integers(256, size=(10, 1, 1, 3)),
        random.integers(256, size=(24, 24, 3)),
    ):
        assert synthcore.assess(laid(heroes[:10], ground), training).copies >= 0.9
    cut_out = synthcore.assess(heroes[50:70], training, copies=False)
    on_white = synthcore.assess(laid(heroes[50:70], 255), training, copies=False)
    assert on_white.sharpness > 0.85
    assert on_white.originality == pytest.approx(cut_out.originality, 0.2)
    assert on_white.verdict.startswith("Sharp and varied")


def test_generating_and_assessing_count_the_same_copies(drawings):
    made = synthcore.generate(drawings.training, count=6, exchanges=0, repaint=False)
    scores = synthcore.assess(made, drawings.training)
    assert made.copied.tolist() == scores.per_image.copy.tolist() == [True] * 6
    assert "6 of the 6 results are copies" in " ".join(made.advice)


def test_a_named_class_comes_before_the_sets_own_and_an_unknown_one_is_refused(digits):
    ones = digits.unseen.subset(np.arange(3))
    scores = synthcore.assess(ones, digits.training, label=8, copies=False)
    assert scores.per_image.label.tolist() == ["8"] * 3
    with pytest.raises(InputError, match="has no class '9'"):
        synthcore.assess(ones, digits.training, labels=[1, 1, 9])
    with pytest.raises(InputError, match="not both"):
        synthcore.assess(ones, digits.training, labels=[1, 1, 1], label=1)
