"""A visitor's own photo, and what can be done with it."""

from collections.abc import Sequence

import streamlit as st

from synthcore.runs.storage.request import Reference
from synthcore.ui.display.thumbnails import thumbnail
from synthcore.ui.inputs.slots import slot
from synthcore.ui.state import address, services
from synthcore.ui.state.changes import button

_KEY = "home.photo"
_HELP = "Drop it anywhere on this page, or paste it."
_CHOICES = {  # The page, the key of its uploader, and its task.
    "Remove an object": ("complete", "complete-photo", {}),
    "Paint it in a style": ("style", "style-content", {}),
    "Grow a texture from it": ("texture", "texture-examples", {"task": "synthesize"}),
    "Make it tile": ("texture", "texture-examples", {"task": "tile"}),
}


def offer() -> bool:
    """Show the uploader and, once it has a photo, the choices. Returns whether it has one."""

    def take(photos: Sequence[Reference]) -> None:
        st.session_state[_KEY] = photos

    photos = list(filter(services.store().holds, st.session_state.get(_KEY, ())))
    slot("photo", "home-photo", photos, take, _HELP)
    if not photos:
        st.caption(_HELP)
        return False
    with st.container(horizontal=True, key="choices"):
        st.html(f'<img src="{thumbnail(photos[0])}" alt="Your photo">', width="content")
        with st.container(horizontal=True, gap="xsmall"):
            for label, (page, key, query) in _CHOICES.items():
                arrival = address.Arrival(page, dict(query), gifts={key: photos[0]})
                button(label, address.go, arrival, type="primary")
    return True
