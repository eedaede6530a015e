"""A tiny run of every method, on made-up inputs: to warm a worker up and to check a device."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from synthcore.assessment.single.model import NamedPicture
from synthcore.assets.datasets import DATASETS, load_dataset
from synthcore.assets.textures import GENERATORS, sample_texture
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import overridden
from synthcore.media.collection import Collection
from synthcore.media.marks import Marks
from synthcore.media.pixels import Picture
from synthcore.methods.texture.generator.model import Generator
from synthcore.runs import registry
from synthcore.runs.registry import Method
from synthcore.runs.storage.bundles import difference

TOLERANCE = 0.02  # Of the values' range, on average.


@dataclass(frozen=True)
class Trial:
    method: Method[Any, Any]
    parameters: dict[str, object]
    inputs: dict[str, Any]

    def run(self) -> Record:
        parameters = self.method.parameters().changed(**self.parameters)
        result: Record = finish(self.method.start(parameters, self.inputs))
        return result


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
        Trial(registry.GENERATE, {"count": 4, "start": "mixture"}, {"collection": stack}),
        Trial(
            registry.ASSESS, {}, {"training": stack, "sets": (Collection.of("Others", tiles[-1]),)}
        ),
        Trial(
            registry.TEXTURE,
            {"width": 24, "height": 24, "steps": 1, "scales": 2, "matching": "nearest"},
            {"examples": (pebbles,)},
        ),
        Trial(registry.TRAIN, {"steps": 2, "crop": 64, "scales": 2}, {"examples": (pebbles,)}),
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
        ),
    )
    return {trial.method.name: trial for trial in listed}


def warm_up() -> None:
    """Load the kernels and the data of the methods that must answer within a second or two."""
    for trial in map(trials().__getitem__, ("complete", "texture")):
        trial.run()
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
                apart = difference(trial.run(), expected)
        except Exception as error:  # The point is to report whatever goes wrong.
            yield name, f"fails: {type(error).__name__}: {error}".splitlines()[0]
        else:
            agrees = apart is not None and apart <= TOLERANCE
            yield name, "works" if agrees else f"differs from the CPU by {apart or 1:.1%}"
