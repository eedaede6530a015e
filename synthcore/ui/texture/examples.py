"""Choosing the examples of a texture, and painting on the first."""

from collections.abc import Callable

import streamlit as st

from synthcore.assets.textures import TEXTURES, sample_texture
from synthcore.runs.request import Reference
from synthcore.ui import controls, frames, painting, services
from synthcore.ui.blends import Blend

SAMPLING: painting.Layers = {
    "sample": ("Sample", "Mark the part to sample. With no marks, all of it is."),
    "avoid": ("Leave out", "Paint over what must not turn up."),
}
FILLING: painting.Layers = {
    "hole": ("Fill", "Paint over what is to be replaced with texture."),
    "avoid": SAMPLING["avoid"],
}
UPLOAD_HELP = "A picture of a surface, seen from the front. Several files are mixed."


@st.cache_resource(show_spinner=False)
def samples() -> dict[str, Reference]:
    return {name: services.store().put(sample_texture(name), sample=True) for name in TEXTURES}


def sample_gallery(blend: Blend, key: str, take: Callable[[list[Reference]], object]) -> None:
    chosen = next((name for name, each in samples().items() if each == blend.pictures[0]), None)
    pictures = {name: (reference,) for name, reference in samples().items()}
    frames.gallery("Example", key, pictures, chosen, lambda name: take([samples()[name]]))


def choosing(blend: Blend) -> bool:
    """Show the switch that turns the example into a canvas. Marks in force keep it on."""
    marked = any(stamp.layer in SAMPLING for stamp in blend.use().marks.stamps)
    return controls.held_on("Choose what to sample", f"{blend.draft.live.key}.choosing", marked)
