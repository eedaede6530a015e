"""The `synthcore` command. Bad input ends it with status 2 and one line."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from synthcore import __version__
from synthcore.cli import bundles, collections, completion, machine, style, textures
from synthcore.core.errors import SynthcoreError, out_of_memory


@click.group(
    commands=[
        machine.app,
        machine.fetch,
        machine.doctor,
        *collections.COMMANDS,
        completion.complete,
        *textures.COMMANDS,
        style.stylize,
        bundles.replay,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def synthcore() -> None:
    """A studio for example-based image synthesis."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    try:
        sys.exit(synthcore.main(arguments, "synthcore", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        sys.exit(0)
    except click.ClickException as error:
        _refuse(error.format_message())
    except SynthcoreError as error:
        _refuse(str(error))
    except click.Abort:
        sys.exit(130)
    except (MemoryError, RuntimeError) as error:
        if (reason := out_of_memory(error)) is None:
            raise
        _refuse(reason)


def _refuse(message: str) -> NoReturn:
    click.echo(f"synthcore: {' '.join(message.split())}", err=True)
    sys.exit(2)
