"""The commands that score sets of images: assess and compare."""

import textwrap
from pathlib import Path
from typing import Any

import click

from synthcore import api
from synthcore.assessment import export
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.report import SUFFIXES, Report
from synthcore.assessment.table import Table
from synthcore.cli.options import (
    F,
    flags,
    given,
    json_option,
    one_or_several,
    progress_bar,
    range_option,
    report,
)
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.core.errors import InputError

_ABOUT_OUTPUT = "An .html report, or the table as .md or .tex. {}"


def _scoring_options(command: F) -> F:
    training = click.option(
        "--training",
        multiple=True,
        required=True,
        help="mnist, faces, a folder or a file. Repeat it for several files.",
    )
    network = click.option(
        "--network", help="Another DINOv2 for --features: its hub name, or its folder."
    )
    return training(network(range_option(flags(ScoreParameters)(json_option(command)))))


@click.command()
@click.argument("generated", nargs=-1, required=True)
@output_options(
    _ABOUT_OUTPUT.format("A .csv or .json has each image's values."), required=False, pictures=False
)
@_scoring_options
def assess(
    generated: tuple[str, ...],
    training: tuple[str, ...],
    output: Output | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Score the images in GENERATED, a folder or files, as one set against the training images."""
    if output is not None:
        output.check(Inputs(generated, training), SUFFIXES)
    with progress_bar() as show:
        sources = one_or_several(generated), one_or_several(training)
        scores = api.assess(*sources, on_progress=show, **given(options))
    if output is not None:
        scores.write(output.path)
    facts = export.described(scores.as_set) | scores.report.facts()
    report(as_json, facts, _in_words(scores.report), scores.notices)


@click.command()
@click.argument("generated", nargs=-1, required=True)
@click.option("--reference", multiple=True, help="Real images that no generator saw.")
@click.option("--by-class", is_flag=True, help="Add the scores of each class.")
@output_options(_ABOUT_OUTPUT.format("Or .csv or .json."), required=False, pictures=False)
@_scoring_options
def compare(
    generated: tuple[str, ...],
    training: tuple[str, ...],
    reference: tuple[str, ...],
    output: Output | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Score generators side by side. Each of GENERATED is a file or a folder of one's images."""
    if output is not None:
        output.check(Inputs(generated, training, reference), SUFFIXES)
    if len(set(generated)) < len(generated):
        raise InputError("A set is named twice.")
    sets = {Path(each).name or each: each for each in generated}
    if len(sets) < len(generated):
        sets = {each: each for each in generated}
    with progress_bar() as show:
        real = one_or_several(training), one_or_several(reference) or None
        found = api.compare(sets, *real, on_progress=show, **given(options))
    if output is not None:
        found.write(output.path)
    report(as_json, found.facts(), _in_words(found), found.notices)


def _in_words(found: Report) -> str:
    """Give each set a column, so that a few of them fit a terminal."""
    rows = Table(found.comparison.sets, by_class=found.by_class).texts()
    blocks = []
    for label in dict.fromkeys(row.get("class") for row in rows):
        sets = [row for row in rows if row.get("class") == label]
        widths = [2 + max(len(row[name]) for name in row if name != "verdict") for row in sets]
        lines = (
            f"{name:18}" + "".join(map(str.ljust, (row[name] for row in sets), widths))
            for name in sets[0]
            if name != "verdict" and any(row[name] != "n/a" for row in sets)
        )
        blocks.append("\n".join(map(str.rstrip, lines)))
    network = found.comparison.network
    key = "In brackets are 95% intervals." + f" The features are {network}'s." * bool(network)
    generated = [row for row in found.comparison.rows if row.role == "generated"]
    verdicts = [f"{row.name}: " * (len(generated) > 1) + row.scores.verdict for row in generated]
    sentences = " ".join([key, *found.differences]), *verdicts
    return "\n\n".join([*blocks, *(textwrap.fill(each, 80) for each in sentences)])
