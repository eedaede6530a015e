"""A visitor's own photo, and what can be done with it."""

from collections.abc import Sequence

import streamlit as st

from synthcore.media.pictures.pixels import Picture
from synthcore.runs.storage.request import Reference
from synthcore.ui.display.thumbnails import thumbnail
from synthcore.ui.inputs.slots import slot
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.changes import button

_KEY = "home.photo"
_HELP = "Drop it anywhere on this page, or paste it."
_SMALL = 256  # A photo with a shorter side keeps its size in a texture.


def offer() -> bool:
    """Show the uploader and, once it has a photo, the choices. Returns whether it has one."""

    def take(photos: Sequence[Reference]) -> None:
        tab.state()[_KEY] = photos

    photos = list(filter(services.store().holds, tab.state().get(_KEY, ())))
    slot("photo", "home-photo", photos, take, _HELP)
    if not photos:
        st.caption(_HELP)
        return False
    with st.container(horizontal=True, key="choices"):
        st.html(f'<img src="{thumbnail(photos[0])}" alt="Your photo">', width="content")
        with st.container(horizontal=True, gap="xsmall"):
            for label, (page, key, query) in _choices(photos[0]).items():
                arrival = address.Arrival(page, query, gifts={key: photos[0]})
                button(label, address.go, arrival, type="primary")
    return True


def _choices(photo: Reference) -> dict[str, tuple[str, str, dict[str, str]]]:
    """Return each choice's page, the key of its uploader, and its settings.

    A visitor looks for their own subject in a painting, and for more of it in a texture.
    """
    small = min(services.store().get(photo, Picture).pixels.shape[:2]) < _SMALL
    grown = {"task": "synthesize", "zoom": "1" if small else "0.5", "width": "512", "height": "512"}
    return {
        "Remove an object": ("complete", "complete-photo", {}),
        "Give it another shape": ("recompose", "recompose-photo", {}),
        "Paint it in a style": ("style", "style-content", {"balance": "2"}),
        "Grow a texture from it": ("texture", "texture-examples", grown),
        "Make it tile": ("texture", "texture-examples", {"task": "tile"}),
    }
