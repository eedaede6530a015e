"""The command that removes objects, from one photo or from a folder of them."""

import time
from pathlib import Path
from typing import Any

import click

from synthcore import api
from synthcore.api.completion import completion_inputs
from synthcore.api.inputs import Several
from synthcore.cli import selection
from synthcore.cli.batches import run_folder
from synthcore.cli.folders import KINDS
from synthcore.cli.options import (
    PATH,
    flags,
    given,
    json_option,
    preset_option,
    progress_bar,
)
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.core.errors import InputError
from synthcore.core.parameters import from_preset
from synthcore.core.records import Record
from synthcore.methods.completion.parameters import MOST_ALTERNATIVES, PRESETS, CompleteParameters
from synthcore.methods.completion.result import alternative_paths
from synthcore.runs.catalogue.registry import COMPLETE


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

    def read(photo: Path, masks: dict[str, list[Path]]) -> dict[str, Record]:
        if masks.get("mask") == []:
            names = f"{photo.stem} or {photo.stem}_mask"
            raise InputError(f"There is no mask named {names} in {options['mask']}.")
        several = {kind: Several(paths) for kind, paths in masks.items() if paths}
        return completion_inputs(photo, **several, parameters=chosen)

    run_folder(folder, sources, COMPLETE, chosen, read, output, as_json)
