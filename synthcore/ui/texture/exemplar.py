"""Choosing the examples of a texture, and painting on the first."""

import streamlit as st

from synthcore.assets.textures import TEXTURES, sample_texture
from synthcore.runs.catalogue.openings import put_sample
from synthcore.runs.storage.request import Reference
from synthcore.ui.inputs import controls, painting
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.state import services

SAMPLING: painting.Layers = {
    "sample": ("Sample", "Mark the part to sample. With no marks, all of it is."),
    "avoid": ("Leave out", "Paint over what must not turn up."),
}
FILLING: painting.Layers = {
    "hole": ("Fill", "Paint over what is to be replaced with texture."),
    "avoid": SAMPLING["avoid"],
}
UPLOAD_HELP = (
    "A picture of a surface, seen from the front. Several files are mixed. Paste works too."
)


@st.cache_resource(show_spinner=False)
def samples() -> dict[str, Reference]:
    return {name: put_sample(services.store(), sample_texture(name), name) for name in TEXTURES}


def choosing(blend: Blend) -> bool:
    """Show the switch that turns the example into a canvas. Marks in force keep it on."""
    marked = any(stamp.layer in SAMPLING for stamp in blend.use().marks.stamps)
    return controls.held_on("Choose what to sample", f"{blend.draft.live.key}.choosing", marked)
