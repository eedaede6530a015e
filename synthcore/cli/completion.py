"""The command that removes objects, from one photo or from a folder of them."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from synthcore import api
from synthcore.api.completion import completion_inputs
from synthcore.api.inputs import Several
from synthcore.cli import selection
from synthcore.cli.finished import Job
from synthcore.cli.folders import KINDS, Folder
from synthcore.cli.options import (
    PATH,
    flags,
    given,
    json_option,
    preset_option,
    progress_bar,
    report,
)
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.core.errors import InputError, SynthcoreError
from synthcore.core.parameters import from_preset
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import settings
from synthcore.media.pictures.writing import SUFFIXES, exact_suffix
from synthcore.methods.completion.parameters import MOST_ALTERNATIVES, PRESETS, CompleteParameters
from synthcore.methods.completion.result import Completed, alternative_paths
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.runs.scheduling.batches import batch

_Outcomes = Iterator[tuple[Path, Callable[[], tuple[Completed, float]]]]
_Read = Callable[[Path], dict[str, Record]]


@click.command()
@click.argument("photo", type=PATH)
@click.option("--mask", type=PATH, help="White marks the hole. Without it, transparency does.")
@click.option("--avoid", type=PATH, help="White marks what must not be copied.")
@click.option("--guide", type=PATH, help="White strokes along lines that should go on.")
@selection.selection_options
@click.option(
    "--alternatives", type=int, help="Write so many fills, best first: OUT, OUT-2 and so on."
)
@output_options("An image file, or a folder.")
@preset_option
@flags(CompleteParameters)
@json_option
def complete(photo: Path, output: Output, as_json: bool, **options: Any) -> None:
    """Fill the marked part of PHOTO: a file, or a sample such as "rocket" or "shuttle".

    PHOTO may be a folder, with folders in it. Each mask is then one file for all, or a folder
    with NAME.*, NAME_mask.* or NAME_mask001.* and so on for each photo. What was done before from
    the same inputs and settings is skipped. A photo that fails is reported and passed over, and
    the exit status is then 1.
    """
    options = given(options)
    prompts = {name: value for name in selection.NAMES if (value := options.pop(name, ()))}
    if photo.is_dir():
        if prompts:
            raise InputError(
                "--at, --box and --shadows select in one photo. For a folder, give --mask."
            )
        if "alternatives" in options:
            raise InputError("--alternatives takes one photo. For a folder, use --variant.")
        _complete_folder(photo, output, as_json, options)
        return
    inputs = Inputs(photo, [options.get(kind) for kind in KINDS])
    output.check(inputs)
    count = min(options.get("alternatives", 1), MOST_ALTERNATIVES)
    others = alternative_paths(output.path, count)
    for other in others:
        output.at(other).check(inputs)
    started = time.perf_counter()
    with progress_bar() as show:
        if prompts:
            options |= selection.with_selection(photo, options.get("mask"), show, **prompts)
        result = api.complete(photo, on_progress=show, **options)
    output.deliver(result, started, as_json, result.notices, alternatives=list(map(str, others)))


def _complete_folder(folder: Path, output: Output, as_json: bool, options: dict[str, Any]) -> None:
    parameters = {key: value for key, value in options.items() if key not in ("preset", *KINDS)}
    chosen = from_preset(PRESETS, options["preset"], parameters)
    sources = {kind: options[kind] for kind in KINDS if kind in options}
    output.check_folder()
    found = Folder.read(folder, sources, output.path)
    if not found.masks:
        raise InputError(" ".join([f"There are no photos in {folder}.", *found.notices]))
    inputs = Inputs(list(found.masks), [masks.values() for masks in found.masks.values()])
    how = COMPLETE.revision, chosen.model_dump_json(), output.quality
    jobs = {
        photo: Job(photo, masks, how, output.path / photo.relative_to(folder))
        for photo, masks in found.masks.items()
    }
    for job in jobs.values():
        output.at(job.stem).check_is_no_input(inputs)
    outcomes: dict[Path, dict[str, object]] = {}

    def tell(photo: Path, line: str, **facts: object) -> None:
        outcomes[photo] = {"photo": str(photo), **facts}
        if not as_json:
            click.echo(f"{photo.relative_to(folder)}: {line}", err="error" in facts)

    for photo, job in jobs.items():
        if earlier := job.earlier_output():
            line = f"skipped, as {earlier} is done already."
            tell(photo, line, output=str(earlier), seconds=0.0, notices=(), skipped=True)
    skipped = len(outcomes)
    photos = [photo for photo in jobs if photo not in outcomes]
    work = _on_the_cluster if settings().scheduler else _in_turn
    for photo, outcome in work(
        photos, chosen, lambda photo: _inputs(photo, found, options, chosen)
    ):
        try:
            result, seconds = outcome()
            ending = "" if photo.suffix.lower() in SUFFIXES else exact_suffix(result.image)
            target = output.at(jobs[photo].stem.with_name(photo.name + ending))
            target.check(inputs)
            notices = (*result.notices, *result.write(target.path, target.quality))
        except SynthcoreError as error:
            tell(photo, f"failed. {error}", error=str(error))
            continue
        jobs[photo].note_written(target.path)
        line = " ".join([f"wrote {target.path} in {seconds:.1f} s.", *notices])
        tell(photo, line, output=str(target.path), seconds=seconds, notices=notices)
    failed = sum("error" in outcome for outcome in outcomes.values())
    summary = f"{len(jobs) - failed} of {len(jobs)} photos done."
    if skipped:
        summary += f" Skipped {skipped}, done before from the same inputs and settings."
    facts = {"photos": [outcomes[photo] for photo in jobs], "failed": failed, "skipped": skipped}
    report(as_json, facts, summary, found.notices)
    click.get_current_context().exit(1 if failed else 0)


def _in_turn(photos: list[Path], chosen: CompleteParameters, read: _Read) -> _Outcomes:
    def fill(photo: Path) -> tuple[Completed, float]:
        started = time.perf_counter()
        with progress_bar() as show:
            result = finish(COMPLETE.start(chosen, read(photo)), show)
        return result, time.perf_counter() - started

    return ((photo, partial(fill, photo)) for photo in photos)


def _on_the_cluster(photos: list[Path], chosen: CompleteParameters, read: _Read) -> _Outcomes:
    with batch() as runs:
        started: dict[Path, str | SynthcoreError] = {}
        for photo in photos:
            try:
                started[photo] = runs.add(COMPLETE, chosen, read(photo))
            except SynthcoreError as error:
                started[photo] = error

        def collect(run: str | SynthcoreError) -> tuple[Completed, float]:
            if isinstance(run, SynthcoreError):
                raise run
            return runs.result(run, Completed)

        yield from ((photo, partial(collect, run)) for photo, run in started.items())


def _inputs(
    photo: Path, folder: Folder, options: dict[str, Any], chosen: CompleteParameters
) -> dict[str, Record]:
    masks = folder.masks[photo]
    if masks.get("mask") == []:
        names = f"{photo.stem} or {photo.stem}_mask"
        raise InputError(f"There is no mask named {names} in {options['mask']}.")
    several = {kind: Several(paths) for kind, paths in masks.items() if paths}
    return completion_inputs(photo, **several, parameters=chosen)
