"""Example-based image synthesis. Names are imported on first use, so that importing is instant."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from synthcore.core.threads import limit_spinning

if TYPE_CHECKING:
    from synthcore import patches
    from synthcore.api import (
        assess,
        assess_texture,
        compare,
        complete,
        generate,
        inpaint_texture,
        load_collection,
        load_generator,
        make_tileable,
        recompose,
        select,
        stylize,
        synthesize_texture,
        train_generator,
        tune,
    )
    from synthcore.core.bars import progress_bar
    from synthcore.core.errors import SynthcoreError
    from synthcore.media.pictures.reading import read_image

__version__ = "0.1.0"
__all__ = [
    "SynthcoreError",
    "assess",
    "assess_texture",
    "compare",
    "complete",
    "generate",
    "inpaint_texture",
    "load_collection",
    "load_generator",
    "make_tileable",
    "patches",
    "progress_bar",
    "read_image",
    "recompose",
    "select",
    "stylize",
    "synthesize_texture",
    "train_generator",
    "tune",
]

_MODULES = {
    "SynthcoreError": "core.errors",
    "progress_bar": "core.bars",
    "read_image": "media.pictures.reading",
}

limit_spinning()


def __getattr__(name: str) -> Any:
    if name == "patches":
        return importlib.import_module("synthcore.patches")
    if name in __all__:
        return pkgutil.resolve_name(f"synthcore.{_MODULES.get(name, 'api')}:{name}")
    raise AttributeError(f"module 'synthcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
