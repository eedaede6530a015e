"""The flags that select an object in place of a mask file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from synthcore.api.inputs import mask_over
from synthcore.api.selection import photo_or_sample, select
from synthcore.cli.options import F, flags
from synthcore.core.progress import OnProgress
from synthcore.methods.selection.model import SelectParameters

NAMES = "at", "not_at", "box", "shadows", "larger"  # Of the flags, as click passes them.


def selection_options(command: F) -> F:
    command = flags(SelectParameters, without={"margin", "seed"})(command)
    for flag, form, about in (
        ("--box", "LEFT,TOP,RIGHT,BOTTOM", "Select the object that fills this box."),
        ("--not-at", "X,Y", "Leave the part at this pixel out of the selection."),
        ("--at", "X,Y", "Select the object at this pixel. Repeat it for more."),
    ):
        option = click.option(
            flag, metavar=form, multiple=form == "X,Y", callback=_numbers, help=about
        )
        command = option(command)
    return command


def with_selection(
    path: Path,
    mask: Path | None,
    on_progress: OnProgress,
    at: Sequence[Sequence[float]] = (),
    not_at: Sequence[Sequence[float]] = (),
    box: Sequence[float] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Return the `mask` for `complete`: what is selected, and what a mask file marks."""
    photo = photo_or_sample(path)
    marked = mask_over(photo, mask).marked if mask else False
    selected = select(photo, at, not_at, box, on_progress=on_progress, **options)
    return {"mask": selected.mask | marked}


def _numbers(context: click.Context, option: click.Parameter, given: Any) -> Any:
    if not isinstance(given, str):
        return given and [_numbers(context, option, each) for each in given]
    try:
        pairs = zip(given.split(","), str(option.metavar).split(","), strict=True)
        return tuple(float(value) for value, _ in pairs)
    except ValueError:
        raise click.BadParameter(f"{given!r} is not of the form {option.metavar}.") from None
