"""The command that computes an exported run again."""

from pathlib import Path

import click

from synthcore.cli.options import PATH, json_option, progress_bar, report
from synthcore.cli.outputs import Output, output_options
from synthcore.core.errors import InputError
from synthcore.media.pictures.pixels import picture_of
from synthcore.runs.storage import bundles


@click.command()
@click.argument("bundle", type=PATH)
@output_options("Also write the result, as an image file.", required=False)
@json_option
def replay(bundle: Path, output: Output | None, as_json: bool) -> None:
    """Compute the run in BUNDLE again, and compare that with the result that it holds."""
    if output is not None:
        output.check(bundle)
    with progress_bar() as show:
        replayed = bundles.replay(bundle, show)
    notices = replayed.notices
    if output is not None:
        if (picture := picture_of(replayed.result)) is None:
            raise InputError("The result of this run is not a picture. Leave out --output.")
        notices += output.write(picture)
    apart, request = replayed.difference, replayed.request
    verdict = (
        "The result is the same." if apart == 0 else f"It differs by {apart or 0:.2%} on average."
    )
    facts = {"method": request.method, "parameters": request.parameters, "difference": apart}
    verdict = "The bundle has no result to compare." if apart is None else verdict
    report(as_json, facts, f"Ran {request.method}. {verdict}", notices)
