"""A trained generator, and its file. Importing this module does not import torch."""

import json
import os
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
from synthcore.methods.texture.generator.parts import NOISE, WIDTHS, Parts, Pieces, layers

__all__ = ["FORMAT", "KIND", "NOISE", "WIDTHS", "Generator", "Trained", "layers"]

KIND, FORMAT = "synthcore texture generator", 2
_ARRAYS, _SIZES = ("atlas", "real", "corners", "kinds", "prices"), ("pitch", "margin")


class Generator(Parts):
    """What makes one texture at any size."""

    def sample(self, *, on_progress: OnProgress | None = None, **parameters: Any) -> np.ndarray:
        """Return a uint8 image. The parameters are `width`, `height`, `tile` and `seed`."""
        from synthcore.methods.texture.generator.sampling import sample

        return finish(sample(SampleParameters().changed(**parameters), self), on_progress).pixels

    def encode(self) -> bytes:
        """Return the generator as a safetensors file, in the oldest format that can hold it."""
        tensors = dict(self.weights)
        if self.profile is not None:
            tensors["profile"] = np.frombuffer(self.profile, np.uint8)
        if self.example is not None:
            tensors["example"] = np.frombuffer(encode_image(self.example), np.uint8)
        about = {"kind": KIND, "format": "2" if self.pieces else "1", "steps": str(self.steps)}
        if self.pieces:
            tensors |= {name: np.ascontiguousarray(getattr(self.pieces, name)) for name in _ARRAYS}
            about |= {name: str(getattr(self.pieces, name)) for name in _SIZES}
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
        if about.get("kind") != KIND or not all(map(_is_number, numbers)):
            raise InputError(f"{file.name} is not a synthcore texture generator.")
        if int(numbers[0]) > FORMAT:
            raise InputError(f"{file.name} is from a newer release. Update synthcore.")
        profile = tensors.pop("profile").tobytes() if "profile" in tensors else None
        picture = tensors.pop("example", None)
        example = None if picture is None else read_image(File(file.name, picture.tobytes())).pixels
        pieces = None
        if int(numbers[0]) == 2:
            arrays = {name: tensors.pop(name, np.empty(0)) for name in _ARRAYS}
            sizes = {k: int(about[k]) if _is_number(about.get(k, "")) else 0 for k in _SIZES}
            pieces = Pieces.model_validate(arrays | sizes)
        generator = cls(
            weights=dict(sorted(tensors.items())),
            steps=int(numbers[1]),
            profile=profile,
            example=example,
            pieces=pieces,
        )
        if not generator.is_whole():
            raise InputError(f"{file.name} is damaged: its weights do not form a generator.")
        return generator


def _is_number(text: str) -> bool:
    return text.isdecimal() and len(text) < 10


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
