"""A tiny run of every method, on made-up inputs: to warm a worker up and to check a device."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from synthcore.assessment.single.model import NamedPicture
from synthcore.assets.datasets import DATASETS, load_dataset
from synthcore.assets.textures import GENERATORS, sample_texture
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import overridden
from synthcore.media.collections.collection import Collection
from synthcore.media.masks.marks import Marks, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.generator.model import Generator
from synthcore.runs.catalogue import registry
from synthcore.runs.catalogue.registry import Method
from synthcore.runs.storage.bundles import difference

TOLERANCE = 0.02  # Of the values' range, on average.


@dataclass(frozen=True)
class Trial:
    method: Method[Any, Any]
    parameters: dict[str, object]
    inputs: dict[str, Any]
    findings: Callable[[Any], Sequence[Any]] | None = None  # If its first array does not hold them.

    def run(self) -> Record:
        parameters = self.method.parameters().changed(**self.parameters)
        result: Record = finish(self.method.start(parameters, self.inputs))
        return result

    def apart(self, result: Record, expected: Record) -> float | None:
        """Return how far two of its results differ, as a share of the values' size."""
        if self.findings is None:
            return difference(result, expected)
        pairs = zip(self.findings(result), self.findings(expected), strict=True)
        shares = [
            np.abs(np.subtract(ours, theirs, dtype=float)).mean() / max(np.abs(theirs).max(), 1e-9)
            for ours, theirs in pairs
        ]
        return float(np.max(shares))


def trials() -> dict[str, Trial]:
    """They take few steps, since rounding soon leads an optimisation to another, equal, result."""
    pebbles, paint = (
        Picture(pixels=sample_texture(name).pixels[:40, :48]) for name in ("Pebbles", "Paint")
    )
    tiles = sample_texture("Pebbles").pixels[:128, :, :1].reshape(8, 16, 16, 16, 1).swapaxes(1, 2)
    stack = Collection.of("Tiles", tiles.reshape(-1, 16, 16, 1)[:48])
    noise = Picture(pixels=np.random.default_rng(0).integers(256, size=(150, 300), dtype=np.uint8))
    border = {"solver": "matching", "extend": 16, "sides": "top", "region_pixels": 30_000}
    listed = (
        Trial(registry.COMPLETE, border, {"photo": noise, "marks": Marks()}),
        Trial(
            registry.RECOMPOSE,
            {"width": 47, "subjects": False},
            {"photo": paint, "marks": Marks()},
            lambda made: [made.image.mean((0, 1))],
        ),
        Trial(registry.GENERATE, {"count": 4, "start": "mixture"}, {"collection": stack}),
        Trial(
            registry.ASSESS,
            {},
            {"training": stack, "sets": (Collection.of("Others", tiles[-1]),)},
            lambda made: attrgetter("log_likelihood", "originality", "spread")(made.rows[0].scores),
        ),
        Trial(
            registry.TEXTURE,
            {"width": 24, "height": 24, "steps": 1, "scales": 2},
            # In grey, since the sign of the colours' main axes is up to rounding.
            {"examples": (Picture(pixels=pebbles.pixels[..., 1]),)},
        ),
        Trial(
            registry.TRAIN,
            {"steps": 2, "crop": 64, "scales": 2},
            {"examples": (pebbles,)},
            attrgetter("sample", "losses"),
        ),
        Trial(
            registry.SAMPLE,
            {"width": 40, "height": 33},
            {"generator": Generator.load(GENERATORS["Grass"])},
        ),
        Trial(registry.STYLE, {"size": 48, "steps": 2}, {"content": pebbles, "styles": (paint,)}),
        Trial(
            registry.ASSESS_IMAGES,
            {},
            {
                "example": Picture(pixels=pebbles.pixels[:16, :16]),
                "images": (NamedPicture(name="Paint", picture=paint),),
            },
            lambda made: attrgetter("transport", "gram", "frechet", "originality")(made.rows[0]),
        ),
    )
    return {trial.method.name: trial for trial in listed}


def rarer_trials() -> tuple[Trial, ...]:
    """Return the runs whose kernels no other trial reaches: dust, and a generator's pieces."""
    dust = np.zeros((150, 300), bool)
    dust[75, 20::50] = True
    dusty = trials()["complete"].inputs | {"marks": Marks().adding(Stamp.trimmed("hole", dust))}
    pieces = {"generator": Generator.load(GENERATORS["Bricks"])}
    return Trial(registry.COMPLETE, {}, dusty), Trial(registry.SAMPLE, {"width": 64}, pieces)


def warm_up() -> None:
    """Load the kernels and the data of the methods that must answer within a second or two."""
    for trial in map(trials().__getitem__, ("complete", "texture")):
        trial.run()
    quilt: dict[str, object] = {"width": 32, "height": 32, "structure": 0.1, "steps": 1}
    Trial(registry.TEXTURE, quilt, trials()["texture"].inputs).run()
    if DATASETS["mnist"].path.exists():
        Trial(registry.GENERATE, {"count": 10}, {"collection": load_dataset("mnist")}).run()


def against_the_cpu() -> Iterator[tuple[str, str]]:
    """Run every method on the chosen device and on the CPU's compiled kernels, and say how it went.

    Where the device is the CPU, the code that a GPU would run takes its place.
    """
    from synthcore.core.device import device

    chosen = {"backend": "torch"} if device().type == "cpu" else {}
    for name, trial in trials().items():
        try:
            with overridden(device="cpu", backend="auto"):
                expected = trial.run()
            with overridden(**chosen):
                apart = trial.apart(trial.run(), expected)
        except Exception as error:  # The point is to report whatever goes wrong.
            yield name, failure(error)
        else:
            agrees = apart is not None and apart <= TOLERANCE
            yield name, "works" if agrees else f"differs from the CPU by {apart or 1:.1%}"


def failure(error: Exception) -> str:
    return f"fails: {type(error).__name__}: {error}".splitlines()[0]
