"""The command that recomposes a photo, or a folder of them."""

import time
from pathlib import Path
from typing import Any

import click

from synthcore import api
from synthcore.api.inputs import Several
from synthcore.api.recomposition import recomposition_inputs
from synthcore.cli.batches import run_folder
from synthcore.cli.options import PATH, flags, given, json_option, progress_bar
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.core.records import Record
from synthcore.methods.recompose.parameters import RecomposeParameters
from synthcore.runs.catalogue.registry import RECOMPOSE


@click.command()
@click.argument("photo", type=PATH)
@click.option("--keep", type=PATH, help="White marks what stays whole, and appears once.")
@output_options("An image file, or a folder.")
@flags(RecomposeParameters)
@json_option
def recompose(
    photo: Path, keep: Path | None, output: Output, as_json: bool, **options: Any
) -> None:
    """Give PHOTO another shape or a new arrangement. It is a file, or a sample such as "rocket".

    PHOTO may be a folder, as for complete. --keep is then one file for all, or a folder with NAME.*
    or NAME_keep.* for the photos that have a mask.
    """
    if photo.is_dir():
        chosen = RecomposeParameters().changed(**given(options))

        def read(path: Path, masks: dict[str, list[Path]]) -> dict[str, Record]:
            paths = masks.get("keep")
            return recomposition_inputs(path, Several(paths) if paths else None, chosen)

        run_folder(photo, given({"keep": keep}), RECOMPOSE, chosen, read, output, as_json)
        return
    output.check(Inputs(photo, [keep]))
    started = time.perf_counter()
    with progress_bar() as show:
        made = api.recompose(photo, keep=keep, on_progress=show, **given(options))
    output.deliver(made, started, as_json, made.notices)
