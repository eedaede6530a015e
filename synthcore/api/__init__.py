"""The library: each function checks its input once and runs a method in this process."""

from synthcore.api.assessment import assess, compare
from synthcore.api.collections import as_collection, generate, load_collection, tune
from synthcore.api.completion import complete
from synthcore.api.generators import load_generator, train_generator
from synthcore.api.inputs import as_mask, as_picture
from synthcore.api.recomposition import recompose
from synthcore.api.selection import select
from synthcore.api.style import stylize
from synthcore.api.textures import (
    assess_texture,
    inpaint_texture,
    make_tileable,
    synthesize_texture,
)

__all__ = [
    "as_collection",
    "as_mask",
    "as_picture",
    "assess",
    "assess_texture",
    "compare",
    "complete",
    "generate",
    "inpaint_texture",
    "load_collection",
    "load_generator",
    "make_tileable",
    "recompose",
    "select",
    "stylize",
    "synthesize_texture",
    "train_generator",
    "tune",
]
