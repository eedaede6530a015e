"""The commands that work on collections: generate and tune."""

import time
from typing import Any

import click

from synthcore import api
from synthcore.cli.options import (
    PATH,
    flags,
    given,
    json_option,
    one_or_several,
    preset_option,
    progress_bar,
    range_option,
    report,
)
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.media.collections import sheets
from synthcore.media.collections.preparation import PrepareParameters
from synthcore.media.pictures.writing import SUFFIXES
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.tuning.model import TuneParameters


@click.command()
@click.argument("collection", nargs=-1, required=True)
@output_options("An image file for a contact sheet, a .npy, a .zip, or a folder.")
@click.option("--drawing", type=PATH, help="A picture that gives the seed.")
@range_option
@preset_option
@flags(GenerateParameters, PrepareParameters)
@json_option
def generate(collection: tuple[str, ...], output: Output, as_json: bool, **options: Any) -> None:
    """Make new images like those of COLLECTION: a folder, files, or a built-in one.

    Those are mnist, faces, monsters, cats, heroes, houses and fish.
    """
    output.check(Inputs(collection, options["drawing"]), ("", ".npy", ".zip", *SUFFIXES))
    if not output.suffix:
        sheets.check_has_no_images(output.path)
    started = time.perf_counter()
    with progress_bar() as show:
        result = api.generate(one_or_several(collection), on_progress=show, **given(options))
    notices = (*result.notices, *result.advice, *result.write(output.path, output.quality))
    seconds = time.perf_counter() - started
    shape = result.images.shape
    facts = {
        "output": str(output.path),
        "shape": shape,
        "labels": result.labels,
        "method": result.method,
        "seconds": seconds,
    }
    text = f"Wrote {shape[0]:,} image{'s' * (shape[0] > 1)} to {output.path} in {seconds:.1f} s."
    report(as_json, facts, text, notices)


@click.command()
@click.argument("collection", nargs=-1, required=True)
@range_option
@preset_option
@flags(TuneParameters, PrepareParameters)
@json_option
def tune(collection: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Find the settings of generate that score best on COLLECTION's held-out images."""
    with progress_bar() as show:
        tuning = api.tune(one_or_several(collection), on_progress=show, **given(options))
    rows = [("real images", tuning.reference)] + [
        (" ".join(f"--{k.replace('_', '-')} {v:g}" for k, v in trial.parameters.items()), trial)
        for trial in sorted(tuning.trials, key=lambda trial: -trial.merit)
    ]
    lines = [
        f"{s.log_likelihood:10.2f}{s.originality:13.3f}{s.spread:8.3f}{s.sharpness:11.2f}"
        f"{s.copies:8.0%}  {name}"
        for name, s in rows
    ]
    facts = tuning.facts()
    report(
        as_json,
        facts,
        "\n".join(["likelihood  originality  spread  sharpness  copies  best first", *lines]),
        tuning.notices,
    )
