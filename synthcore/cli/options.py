"""Flags made from parameter models, and what the commands print."""

import json
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

import click

from synthcore.core import bars
from synthcore.core.parameters import DEFAULT_PRESET, Control, Parameters
from synthcore.core.progress import OnProgress

F = TypeVar("F", bound=Callable[..., Any])
_TYPES = {"integer": click.INT, "number": click.FLOAT, "string": click.STRING}

PATH = click.Path(path_type=Path)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
preset_option = click.option(
    "--preset",
    type=click.Choice(["live", "quality", "paper"]),
    default=DEFAULT_PRESET,
    show_default=True,
    help="Named settings. Other flags change them.",
)


def flags(*models: type[Parameters], without: Collection[str] = ()) -> Callable[[F], F]:
    """Give a command a flag for each field. One that is not given arrives as None."""

    def add(command: F) -> F:
        for control in reversed([control for model in models for control in model.controls()]):
            if control.name not in without:
                command = _flag(control)(command)
        return command

    return add


def range_option(command: F) -> F:
    return click.option(
        "--range",
        "value_range",
        nargs=2,
        type=float,
        metavar="BLACK WHITE",
        help="The values of black and white in an array, if they are not evident.",
    )(command)


def one_or_several(names: tuple[str, ...]) -> str | tuple[str, ...]:
    """One name may be that of a built-in collection."""
    return names[0] if len(names) == 1 else names


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _flag(control: Control) -> Callable[[F], F]:
    name = control.name.replace("_", "-")
    if control.kind == "boolean":
        return click.option(f"--{name}/--no-{name}", default=None, help=control.description)
    kind = click.Choice(list(control.choices)) if control.choices else _TYPES[control.kind]
    bounds = "" if control.low is None else f" [{control.low:.10g} to {control.high:.10g}]"
    return click.option(f"--{name}", type=kind, help=control.description + bounds)


def progress_bar() -> AbstractContextManager[OnProgress]:
    """Show a method's steps on a terminal, and nothing elsewhere."""
    return bars.progress_bar(hidden=not sys.stderr.isatty())


def report(as_json: bool, facts: Mapping[str, object], text: str, notices: Sequence[str]) -> None:
    """Print the outcome for a script or for a person."""
    notices = list(dict.fromkeys(notices))
    if as_json:
        click.echo(json.dumps({**facts, "notices": notices}))
        return
    for notice in notices:
        click.echo(notice, err=True)
    click.echo(text)
