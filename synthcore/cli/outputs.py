"""Where a command writes, and how."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any, Self

import click

from synthcore.cli.options import PATH, check_suffix, report
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import SUFFIXES, encode_picture, write_file

Command = Callable[..., Any]
_QUALITY = "For JPEG and WebP. Without it, a filled photo is coded as it was."


@dataclass
class Output:
    path: Path
    quality: int | None = None
    notices: tuple[str, ...] = ()  # That it replaces an input, if it does.

    def at(self, path: Path) -> Self:
        return replace(self, path=path, notices=())

    def check(self, *inputs: object, suffixes: tuple[str, ...] = SUFFIXES) -> None:
        """Refuse a wrong name before the work. `inputs` are paths, or any nesting of them."""
        check_suffix(self.path, suffixes)
        if self.path.is_file() and _is_among(self.path, inputs):
            self.notices = (f"{self.path} was an input, and has been replaced.",)

    def write(self, picture: Picture, *, is_map: bool = False) -> tuple[str, ...]:
        """Write a picture, and return notices of what the format had no room for."""
        data, notices = encode_picture(
            picture, self.path.suffix, quality=self.quality, is_map=is_map
        )
        write_file(self.path, data)
        return (*notices, *self.notices)

    def deliver(
        self, picture: Picture, started: float, as_json: bool, notices: Sequence[str] = (),
        **facts: object,
    ) -> None:  # fmt: skip
        """Write a command's result, and report it."""
        notices = [*notices, *self.write(picture)]
        seconds = time.perf_counter() - started
        facts |= {"output": str(self.path), "shape": picture.pixels.shape, "seconds": seconds}
        report(as_json, facts, f"Wrote {self.path} in {seconds:.1f} s.", notices)


def output_options(
    about: str = "An image file.", *, required: bool = True
) -> Callable[[Command], Command]:
    """Give a command the flags for writing pictures. They arrive together, as `output`."""

    def add(command: Command) -> Command:
        @click.option("-o", "--output", type=PATH, required=required, help=about)
        @click.option("--quality", type=click.IntRange(1, 100), help=_QUALITY)
        @wraps(command)
        def call(output: Path | None, quality: int | None, **others: Any) -> Any:
            return command(output=output and Output(output, quality), **others)

        return call

    return add


def _is_among(path: Path, inputs: Iterable[object]) -> bool:
    for each in inputs:
        if isinstance(each, str | os.PathLike):
            with suppress(OSError, ValueError):
                if path.samefile(each):
                    return True
        elif isinstance(each, Iterable) and _is_among(path, each):
            return True
    return False
