"""The `synthcore` command. Bad input ends it with status 2 and one line."""

import atexit
import gc
import os
import pkgutil
import sys
import threading
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from typing import NoReturn

import click

from synthcore import __version__
from synthcore.core import container
from synthcore.core.errors import SynthcoreError, out_of_memory

# Where each command is, and its line in the help, which thus needs no imports.
_COMMANDS = {
    "app": ("machine:app", "Serve the studio."),
    "fetch": ("machine:fetch", "Fetch the assets and compile the kernels."),
    "doctor": ("doctor:doctor", "Check this machine, and try every method."),
    "generate": ("collections:generate", "Make new images like a collection's (Ren et al.)."),
    "assess": ("assessment:assess", "Score a set of images against its training images."),
    "compare": ("assessment:compare", "Score several generators side by side."),
    "tune": ("collections:tune", "Find the best settings of generate for a collection."),
    "complete": ("completion:complete", "Remove objects from photos (He and Sun)."),
    "recompose": ("recomposition:recompose", "Give photos another shape or arrangement."),
    "texture": ("textures:texture", "Make a new texture from an example (Houdard et al.)."),
    "inpaint-texture": ("textures:inpaint", "Fill a hole in a texture."),
    "tile": ("textures:tile", "Make a photo repeat without a seam."),
    "train-generator": ("textures:train", "Train a generator of a texture (Houdard et al.)."),
    "sample": ("textures:sample", "Make a texture with a generator."),
    "assess-texture": ("textures:assess", "Score single images against their example."),
    "stylize": ("style:stylize", "Redraw a photo in a style (Li and Wand)."),
    "replay": ("bundles:replay", "Compute a run's bundle again, and compare."),
}
_STARTING = 5  # seconds


class _Commands(MutableMapping[str, click.Command]):
    """Imports a command when it is asked for."""

    def __init__(self) -> None:
        self._known = dict[str, click.Command | str](
            {name: place for name, (place, _) in _COMMANDS.items()}
        )

    def __getitem__(self, name: str) -> click.Command:
        known = self._known[name]
        return pkgutil.resolve_name(f"{__name__}.{known}") if isinstance(known, str) else known

    def __setitem__(self, name: str, command: click.Command) -> None:
        self._known[name] = command

    def __delitem__(self, name: str) -> None:
        del self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)


class _Group(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])


@click.group(
    cls=_Group,
    commands=_Commands(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def synthcore() -> None:
    """A studio for example-based image synthesis."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. Without `arguments`, the process is taken to be the command's own."""
    if arguments is not None:
        _run(arguments)
    if _COMMANDS.keys() & sys.argv[1:2]:
        container.fit_threads()
    _pause_the_collector()
    statuses: list[object] = []
    atexit.register(_leave, statuses)  # Registered before those of the imports, so it runs last.
    try:
        _run(None)
    except SystemExit as end:
        statuses.append(end.code)
        raise


def _run(arguments: Sequence[str] | None) -> NoReturn:
    try:
        sys.exit(synthcore.main(arguments, "synthcore", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        sys.exit(0)
    except click.ClickException as error:
        _refuse(error.format_message())
    except SynthcoreError as error:
        _refuse(str(error))
    except click.Abort as abort:
        if isinstance(abort.__cause__, EOFError):  # Click takes a short file for Ctrl+D.
            raise abort.__cause__ from None
        sys.exit(130)
    except (MemoryError, RuntimeError) as error:
        if (reason := out_of_memory(error)) is None:
            raise
        _refuse(reason)


def _pause_the_collector() -> None:
    """The imports make half a million objects that last. Do not search those for garbage."""
    gc.disable()
    timer = threading.Timer(_STARTING, gc.enable)
    timer.daemon = True
    timer.start()


def _leave(statuses: list[object]) -> None:
    """After a success, end the process without taking torch and Numba apart object by object."""
    if statuses == [0]:
        with suppress(OSError):  # The interpreter then reports it.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)


def _refuse(message: str) -> NoReturn:
    click.echo(f"synthcore: {' '.join(message.split())}", err=True)
    sys.exit(2)
