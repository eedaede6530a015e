"""The pad on which a visitor draws a digit. It is streamlit-drawable-canvas."""

import secrets
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import streamlit as st

from synthcore.media.pictures.pixels import Picture, resize
from synthcore.media.pictures.writing import data_url, encode_image
from synthcore.runs.storage.request import Reference
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.state import services, tab
from synthcore.ui.state.changes import button

_SIDE = 240  # pixels
_PEN = 21  # Pixels: as wide, for the pad's size, as MNIST's strokes.
_STATE = "generate.pad"


@dataclass
class _Pad:
    """One mounting of the canvas. Its strokes and its history of undoing live in the browser."""

    opened_with: Reference | None
    drawing: Reference | None  # What it shows now.
    key: str = field(default_factory=lambda: f"pad-{secrets.token_hex(4)}")


def show(draft: GenerateDraft) -> None:
    """Show the draft's drawing on the pad, and give the draft what is drawn there."""
    from streamlit_drawable_canvas import st_canvas  # Its import needs a running server.

    drawing = next(iter(draft.references("drawing")), None)
    pad: _Pad | None = tab.state().get(_STATE)
    # The canvas has no state after a visit to another page, and a link may bring another drawing.
    if pad is None or pad.key not in st.session_state or pad.drawing != drawing:
        pad = tab.state()[_STATE] = _Pad(drawing, drawing)
    with st.container(horizontal=True, vertical_alignment="bottom", key="pad"):
        canvas = st_canvas(
            stroke_width=_PEN,
            stroke_color="white",
            background_color="black",
            height=_SIDE,
            width=_SIDE,
            initial_drawing=_as_canvas(pad.opened_with),
            return_image_data=True,
            key=pad.key,
        )
        if (pixels := canvas.image_data) is not None:
            pad.drawing = _stored(pixels)
            draft.put(drawing=pad.drawing)
        with st.container(gap="xsmall"):
            st.caption("Draw here. The grid follows each stroke.")
            clear = ":material/ink_eraser:"
            button("Clear", lambda: draft.put(drawing=None), icon=clear, disabled=not pad.drawing)


def _as_canvas(drawing: Reference | None) -> dict[str, Any] | None:
    """Return a stored drawing in the format of Fabric.js, as one image."""
    if drawing is None:
        return None
    pixels = resize(services.store().get(drawing, Picture).pixels, _SIDE, _SIDE)
    source = data_url(encode_image(pixels))
    return {"objects": [{"type": "Image", "src": source, "originX": "left", "originY": "top"}]}


def _stored(pixels: np.ndarray) -> Reference | None:
    ink = pixels[:_SIDE, :_SIDE, 0] > 127
    if not ink.any():
        return None
    return services.bring(Picture(pixels=ink * np.uint8(255)), "Your drawing")
