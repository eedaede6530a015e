"""How often the 95% intervals cover the mean score of many samples from one generator."""

import argparse
from collections.abc import Iterator

import numpy as np
import torch

import synthcore
from benchmarks.harness import target
from synthcore.assessment.feature_scores import measured
from synthcore.assessment.intervals import Estimate
from synthcore.media.collections.collection import Collection

_TRAINING = 2000  # digits
_FEATURES = 128


def digits(mnist: Collection, training: int = _TRAINING) -> tuple[Collection, np.ndarray]:
    """Return some training digits at half size, and the others, which the generator draws on."""
    order = np.random.default_rng(0).permutation(len(mnist.images))
    planes = torch.tensor(mnist.images[order, ..., 0] / np.float32(255))
    small = torch.nn.functional.avg_pool2d(planes, 2).numpy()
    known = synthcore.load_collection(small[:training], labels=mnist.labels[order[:training]])
    return known, small[training:]


def samples(
    training: Collection, unseen: np.ndarray, count: int, repeats: int
) -> Iterator[np.ndarray]:
    """Yield independent samples of grainy digits, of which a tenth are training images."""
    random = np.random.default_rng(count)
    known = training.images[..., 0]
    for _ in range(repeats):
        images = unseen[random.integers(len(unseen), size=count)]
        copied = random.random(count) < 0.1
        images[copied] = known[random.integers(len(known), size=copied.sum())]
        yield (images + random.normal(0, 0.02, images.shape).astype(np.float32)).clip(0, 1)


def coverage(found: list[dict[str, Estimate]]) -> dict[str, float]:
    shares = {}
    for name in found[0]:
        value, low, high = np.array([each[name] for each in found]).T
        shares[name] = float(((low <= value.mean()) & (value.mean() <= high)).mean())
    return shares


def stand_in_features(images: np.ndarray) -> np.ndarray:
    """Return a random layer's output. DINOv2 would take hours for so many samples."""
    flat = images.reshape(len(images), -1)
    weights = np.random.default_rng(0).normal(
        0, 4 / flat.shape[1] ** 0.5, (flat.shape[1], _FEATURES)
    )
    return np.asarray(2 * np.tanh((flat - 0.1) @ weights))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[100, 1000])
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--no-copies", action="store_true")
    arguments = parser.parse_args()
    training, unseen = digits(synthcore.load_collection("mnist"))
    for count in arguments.counts:
        real = stand_in_features(training.images[:count])
        found = [
            synthcore.assess(images, training, copies=not arguments.no_copies).intervals
            | measured(real, stand_in_features(images)).intervals
            for images in samples(training, unseen, count, arguments.samples)
        ]
        for name, share in coverage(found).items():
            target(f"{name}, {count:,} images", share, at_least=0.9, at_most=0.99)


if __name__ == "__main__":
    main()
