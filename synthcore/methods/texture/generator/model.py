"""A trained generator, and its file. Importing this module does not import torch."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
import safetensors
import safetensors.numpy

from synthcore.core.errors import InputError
from synthcore.core.progress import OnProgress, finish
from synthcore.core.records import Record
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.reading import read_image
from synthcore.media.pictures.writing import encode_image, write_file
from synthcore.media.sources import File, FileSource
from synthcore.methods.texture.generator.parameters import SampleParameters

KIND, FORMAT = "synthcore texture generator", 1
WIDTHS = 16, 32, 48, 64, 64, 64, 64  # Feature channels at each scale, finest first.
NOISE = 4  # Noise channels at each scale.


def layers(scales: int, channels: int) -> Iterator[tuple[str, tuple[int, int, int, int]]]:
    """Yield the name and the out×in×height×width shape of each convolution of format 1."""
    for level, width in enumerate(WIDTHS[:scales]):
        if level + 1 < scales:
            yield f"{level}.lift", (width, WIDTHS[level + 1], 1, 1)
        yield f"{level}.noise", (width, NOISE, 1, 1)
        yield f"{level}.first", (width, width, 3, 3)
        yield f"{level}.second", (width, width, 3, 3)
        yield f"{level}.colour", (channels, width, 1, 1)


class Generator(Record):
    """The weights of a network that makes one texture."""

    weights: dict[str, np.ndarray]  # float16: `NAME.weight` and `NAME.bias` for each layer.
    steps: int = 0
    profile: bytes | None = None
    example: np.ndarray | None = None  # uint8: the middle of the first example, as it was sampled.

    @property
    def scales(self) -> int:
        return sum(name.endswith("first.weight") for name in self.weights)

    @property
    def channels(self) -> int:
        return len(self.weights["0.colour.bias"])

    def sample(self, *, on_progress: OnProgress | None = None, **parameters: Any) -> np.ndarray:
        """Return a uint8 image. The parameters are `width`, `height`, `tile` and `seed`."""
        from synthcore.methods.texture.generator.sampling import sample

        return finish(sample(SampleParameters().changed(**parameters), self), on_progress).pixels

    def encode(self) -> bytes:
        """Return the generator as a safetensors file."""
        tensors = dict(self.weights)
        if self.profile is not None:
            tensors["profile"] = np.frombuffer(self.profile, np.uint8)
        if self.example is not None:
            tensors["example"] = np.frombuffer(encode_image(self.example), np.uint8)
        about = {"kind": KIND, "format": str(FORMAT), "steps": str(self.steps)}
        return safetensors.numpy.save(tensors, about)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_file(Path(path), self.encode())

    @classmethod
    def load(cls, source: FileSource) -> Self:
        """Read a safetensors file that `save` wrote. Nothing in a file is ever executed."""
        file = File.open(source)
        try:
            tensors = safetensors.numpy.load(file.data)
        except (safetensors.SafetensorError, KeyError, TypeError, ValueError):
            pickled = file.data.startswith((b"PK", b"\x80"))
            why = (
                "Pickled models are not opened." if pickled else "It is damaged or of another kind."
            )
            raise InputError(f"{file.name} is not a safetensors file. {why}") from None
        header = json.loads(file.data[8 : 8 + int.from_bytes(file.data[:8], "little")])
        about = header.get("__metadata__") or {}
        numbers = [about.get(key, "") for key in ("format", "steps")]
        if about.get("kind") != KIND or not all(n.isdecimal() and len(n) < 10 for n in numbers):
            raise InputError(f"{file.name} is not a synthcore texture generator.")
        if int(numbers[0]) > FORMAT:
            raise InputError(f"{file.name} is from a newer release. Update synthcore.")
        profile = tensors.pop("profile").tobytes() if "profile" in tensors else None
        picture = tensors.pop("example", None)
        example = None if picture is None else read_image(File(file.name, picture.tobytes())).pixels
        generator = cls(
            weights=dict(sorted(tensors.items())),
            steps=int(numbers[1]),
            profile=profile,
            example=example,
        )
        if not generator._is_whole():
            raise InputError(f"{file.name} is damaged: its weights do not form a generator.")
        return generator

    def _is_whole(self) -> bool:
        channels = np.size(self.weights.get("0.colour.bias", ()))
        expected: dict[str, tuple[int, ...]] = {}
        for name, shape in layers(self.scales, channels):
            expected |= {f"{name}.weight": shape, f"{name}.bias": shape[:1]}
        return (
            1 <= channels <= 4
            and {name: array.shape for name, array in self.weights.items()} == expected
            and all(a.dtype.kind == "f" and np.isfinite(a).all() for a in self.weights.values())
        )


class Trained(Record):
    """A generator with all that its training needs to go on."""

    generator: Generator
    losses: np.ndarray  # Steps × scales, finest first.
    sample: np.ndarray  # uint8, from the same noise at every step.
    state: dict[str, np.ndarray] = {}  # noqa: RUF012
    notices: tuple[str, ...] = ()

    @property
    def picture(self) -> Picture:
        return Picture(pixels=self.sample)
