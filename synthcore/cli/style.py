"""The command for style transfer."""

import time
from typing import Any

import click

from synthcore import api
from synthcore.assets.networks import RESNET18
from synthcore.cli.options import (
    PATH,
    flags,
    given,
    json_option,
    preset_option,
    progress_bar,
)
from synthcore.cli.outputs import Inputs, Output, output_options
from synthcore.methods.style.parameters import StyleParameters

_REGION_HELP = "Two masks, over the content and the first style, whose white parts are tied."


@click.command()
@click.argument("content")
@click.argument("styles", nargs=-1, required=True)
@click.option("--weight", type=float, multiple=True, help="One for each style, in order.")
@click.option("--region", "regions", type=(PATH, PATH), multiple=True, help=_REGION_HELP)
@click.option("--keep", type=PATH, help="White marks what is held as firmly as faces are.")
@output_options()
@preset_option
@flags(StyleParameters)
@json_option
def stylize(
    content: str,
    styles: tuple[str, ...],
    weight: tuple[float, ...],
    output: Output,
    as_json: bool,
    **options: Any,
) -> None:
    """Redraw the photo CONTENT with the patches of STYLES.

    Each is a file, or a sample such as "cat" or "mosaic". With - for CONTENT, the style is
    synthesized freely.
    """
    output.check(Inputs(content, styles, options["regions"], options["keep"]))
    started = time.perf_counter()
    photo = None if content == "-" else content
    with progress_bar() as show:
        made = api.stylize(
            photo, styles, weights=weight or None, on_progress=show, **given(options)
        )
    if made.network != RESNET18.title and not as_json:
        click.echo(f"Made with {made.network}.")
    output.deliver(made, started, as_json, made.notices, network=made.network)
