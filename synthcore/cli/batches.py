"""Running a method on every photo of a folder."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from synthcore.cli.finished import Job
from synthcore.cli.folders import Folder
from synthcore.cli.options import progress_bar, report
from synthcore.cli.outputs import Inputs, Output
from synthcore.core.errors import InputError, SynthcoreError
from synthcore.core.parameters import Parameters
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import settings
from synthcore.media.pictures.writing import SUFFIXES, exact_suffix
from synthcore.media.results import PictureResult
from synthcore.runs.catalogue.registry import Method
from synthcore.runs.scheduling.batches import batch

P = TypeVar("P", bound=Parameters)
_Outcomes = Iterator[tuple[Path, Callable[[], tuple[PictureResult, float]]]]
_Read = Callable[[Path], dict[str, Record]]


def run_folder(
    folder: Path,
    sources: Mapping[str, Path],
    method: Method[P, Any],
    chosen: P,
    read: Callable[[Path, dict[str, list[Path]]], dict[str, Record]],
    output: Output,
    as_json: bool,
) -> None:
    """`sources` has the masks of each kind, and `read` makes inputs of a photo and its own."""
    output.check_folder()
    found = Folder.read(folder, sources, output.path)
    if not found.masks:
        raise InputError(" ".join([f"There are no photos in {folder}.", *found.notices]))
    inputs = Inputs(list(found.masks), [masks.values() for masks in found.masks.values()])
    how = method.revision, chosen.model_dump_json(), output.quality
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
        method, photos, chosen, lambda photo: read(photo, found.masks[photo])
    ):
        try:
            result, seconds = outcome()
            ending = "" if photo.suffix.lower() in SUFFIXES else exact_suffix(result.picture.pixels)
            target = output.at(jobs[photo].stem.with_name(photo.name + ending))
            target.check(inputs)
            notices = (*getattr(result, "notices", ()), *result.write(target.path, target.quality))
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


def _in_turn(method: Method[P, Any], photos: list[Path], chosen: P, read: _Read) -> _Outcomes:
    def fill(photo: Path) -> tuple[PictureResult, float]:
        started = time.perf_counter()
        with progress_bar() as show:
            result = finish(method.start(chosen, read(photo)), show)
        return result, time.perf_counter() - started

    return ((photo, partial(fill, photo)) for photo in photos)


def _on_the_cluster(
    method: Method[P, Any], photos: list[Path], chosen: P, read: _Read
) -> _Outcomes:
    with batch() as runs:
        started: dict[Path, str | SynthcoreError] = {}
        for photo in photos:
            try:
                started[photo] = runs.add(method, chosen, read(photo))
            except SynthcoreError as error:
                started[photo] = error

        def collect(run: str | SynthcoreError) -> tuple[PictureResult, float]:
            if isinstance(run, SynthcoreError):
                raise run
            return runs.result(run, method.result)

        yield from ((photo, partial(collect, run)) for photo, run in started.items())
