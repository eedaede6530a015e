"""Time and peak memory at the usual size, and at ten times the images or pixels.

python -m benchmarks.scale [CASE…]
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import synthcore
from benchmarks.harness import alone, medians, peak_gb, seconds, unit
from synthcore.assessment.scores import forget_likelihoods
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.media.pictures.pixels import resize

Work = Callable[[], object]


def digits(factor: float) -> Work:
    return partial(synthcore.generate, "mnist", count=round(64 * factor))


def faces(factor: float) -> Work:
    return partial(synthcore.generate, "faces", count=round(8 * factor))


def assess(factor: float) -> Work:
    mnist = synthcore.load_collection("mnist")
    images = mnist.subset(np.flatnonzero(mnist.held_out)[: round(1000 * factor)])

    def work() -> None:
        forget_likelihoods()
        synthcore.assess(images, mnist)

    return work


def complete(factor: float) -> Work:
    photo = sample_photo("rocket").pixels
    hole = REMOVALS["Rocket"].marks(photo.shape).mask("hole", photo.shape[:2])
    shape = [round(side * factor**0.5) for side in photo.shape[:2]]
    mask = resize(hole[..., None].astype(np.float32), *shape)[..., 0] > 0.5
    return partial(synthcore.complete, resize(photo, *shape), mask)


def texture(factor: float) -> Work:
    side = round(256 * factor**0.5)
    return partial(synthcore.synthesize_texture, "pebbles", width=side, height=side)


def sample(factor: float) -> Work:
    side = round(1024 * factor**0.5)
    return partial(synthcore.load_generator("pebbles").sample, width=side, height=side)


def style(factor: float) -> Work:
    return partial(synthcore.stylize, "cat", "mosaic", size=round(384 * factor**0.5))


CASES = {case.__name__: case for case in (digits, faces, assess, complete, texture, sample, style)}


def measure(name: str, factor: int) -> tuple[float, float]:
    """Return the seconds and the peak memory. Work of over ten seconds is timed once."""
    CASES[name](0.15)()
    work = CASES[name](factor)
    times = [seconds(work)]
    if times[0] < 10:
        times += [seconds(work) for _ in range(2)]
    return statistics.median(times), peak_gb()


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        (usual, small), (tenfold, large) = (alone(measure, name, factor) for factor in (1, 10))
        print(
            f"{name:9}{usual:6.2f} s, {small:.2f} GB; tenfold {tenfold:6.1f} s, {large:.2f} GB: "
            f"{tenfold / usual:.1f}× the time (a unit is {medians(unit, repeats=1)[0]:.2f} s)",
            flush=True,
        )
