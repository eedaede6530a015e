"""The command that removes objects, from one photo or from a folder of them."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from synthcore import api
from synthcore.api.completion import completion_inputs
from synthcore.cli.options import (
    PATH,
    check_suffix,
    flags,
    given,
    json_option,
    preset_option,
    progress_bar,
    write_image,
)
from synthcore.core.errors import InputError, SynthcoreError
from synthcore.core.parameters import from_preset
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import settings
from synthcore.media.writing import SUFFIXES, encode_image, write_file
from synthcore.methods.completion.parameters import PRESETS, CompleteParameters
from synthcore.methods.completion.result import Completed
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.runs.scheduling.batches import batch

_Outcomes = Iterator[tuple[Path, Callable[[], tuple[Completed, float]]]]
_MASKS = ("mask", "avoid", "guide")
_ENDINGS = tuple(f"{joint}{name}" for name in _MASKS for joint in "_-.")


@click.command()
@click.argument("photo", type=PATH)
@click.option("--mask", type=PATH, help="White marks the hole. Without it, transparency does.")
@click.option("--avoid", type=PATH, help="White marks what must not be copied.")
@click.option("--guide", type=PATH, help="White strokes along lines that should go on.")
@click.option("-o", "--output", type=PATH, required=True, help="An image file, or a folder.")
@preset_option
@flags(CompleteParameters)
@json_option
def complete(photo: Path, output: Path, as_json: bool, **options: Any) -> None:
    """Fill the marked part of PHOTO: a file, or the sample "rocket", "tower" or "flower".

    PHOTO may be a folder. Each mask is then one file for all, or a folder with NAME.* or
    NAME_mask.* for each photo. A photo that fails is reported and passed over, and the exit status
    is then 1.
    """
    options = given(options)
    if photo.is_dir():
        _complete_folder(photo, output, as_json, options)
        return
    check_suffix(output, SUFFIXES)
    started = time.perf_counter()
    with progress_bar() as show:
        result = api.complete(photo, on_progress=show, **options)
    write_image(output, result.image, result.profile, started, as_json, result.notices)


def _complete_folder(folder: Path, output: Path, as_json: bool, options: dict[str, Any]) -> None:
    parameters = {key: value for key, value in options.items() if key not in ("preset", *_MASKS)}
    chosen = from_preset(PRESETS, options["preset"], parameters)
    sources = [folder, *(options[name] for name in _MASKS if name in options)]
    if output.resolve() in [source.resolve() for source in sources]:
        raise InputError("The output folder must not be one that is read from.")
    files, named = _files(folder), {source.resolve() for source in sources}
    beside = {path.stem.lower() + ending for path in files for ending in _ENDINGS}
    photos = [p for p in files if p.stem.lower() not in beside and p.resolve() not in named]
    if not photos:
        raise InputError(f"There are no photos in {folder}.")
    outcomes: list[dict[str, object]] = []
    for photo, outcome in (_on_the_cluster if settings().scheduler else _in_turn)(
        photos, chosen, options
    ):
        try:
            result, seconds = outcome()
            target = output / (photo.name + ".png" * (photo.suffix.lower() not in SUFFIXES))
            write_file(target, encode_image(result.image, target.suffix, result.profile))
            facts = {"output": str(target), "seconds": seconds, "notices": result.notices}
            line = " ".join([f"wrote {target} in {seconds:.1f} s.", *result.notices])
        except SynthcoreError as error:
            facts, line = {"error": str(error)}, f"failed. {error}"
        outcomes.append({"photo": str(photo), **facts})
        if not as_json:
            click.echo(f"{photo.name}: {line}", err="error" in facts)
    failed = sum("error" in outcome for outcome in outcomes)
    summary = f"{len(photos) - failed} of {len(photos)} photos done."
    click.echo(json.dumps({"photos": outcomes, "failed": failed}) if as_json else summary)
    click.get_current_context().exit(1 if failed else 0)


def _in_turn(photos: list[Path], chosen: CompleteParameters, options: dict[str, Any]) -> _Outcomes:
    def fill(photo: Path) -> tuple[Completed, float]:
        started = time.perf_counter()
        with progress_bar() as show:
            result = finish(COMPLETE.start(chosen, _inputs(photo, options)), show)
        return result, time.perf_counter() - started

    return ((photo, partial(fill, photo)) for photo in photos)


def _on_the_cluster(
    photos: list[Path], chosen: CompleteParameters, options: dict[str, Any]
) -> _Outcomes:
    with batch() as runs:
        started: dict[Path, str | SynthcoreError] = {}
        for photo in photos:
            try:
                started[photo] = runs.add(COMPLETE, chosen, _inputs(photo, options))
            except SynthcoreError as error:
                started[photo] = error

        def collect(run: str | SynthcoreError) -> tuple[Completed, float]:
            if isinstance(run, SynthcoreError):
                raise run
            return runs.result(run, Completed)

        yield from ((photo, partial(collect, run)) for photo, run in started.items())


def _inputs(photo: Path, options: dict[str, Any]) -> dict[str, Record]:
    masks = {name: _mask_for(photo, options[name], name) for name in _MASKS if name in options}
    return completion_inputs(photo, **masks)


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))


def _mask_for(photo: Path, source: Path, kind: str) -> Path | None:
    if not source.is_dir():
        return source
    stems = [f"{photo.stem}{joint}{kind}" for joint in "_-."]
    if source.resolve() != photo.parent.resolve():  # Beside it, that name is another photo's.
        stems.append(photo.stem)
    files = {path.stem.lower(): path for path in _files(source)}
    found = next((files[stem.lower()] for stem in stems if stem.lower() in files), None)
    if found is None and kind == "mask":
        raise InputError(f"There is no mask named {photo.stem} or {photo.stem}_mask in {source}.")
    return found
