"""The visitor's own seed: strokes on a canvas, or a picture."""

import numpy as np
import streamlit as st

from synthcore.media.collection import Collection
from synthcore.media.pixels import Picture, resize, to_srgb
from synthcore.media.reading import read_image
from synthcore.media.sources import File
from synthcore.methods.patch_synthesis.drawing import is_drawn, like_collection
from synthcore.ui import services
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.uploads import upload

_CANVAS, _PEN, _KEPT_SIDE = 240, 21, 256


def own_seed(draft: GenerateDraft, collection: Collection) -> bool:
    """Ask for a drawing if the draft starts from one. Return whether it has all it needs."""
    if draft.parameters.start != "drawing":
        draft.inputs.pop("drawing", None)
        return True
    key = f"generate.drawing.{draft.links_opened}"
    if is_drawn(collection):
        with st.container(horizontal=True, vertical_alignment="center"):
            _canvas(draft, key)
            st.markdown("**Draw here.** The grid follows each stroke.", width=150)
    else:

        def take(files: list[File]) -> None:
            pixels = to_srgb(read_image(files[0]))
            scale = min(1, _KEPT_SIDE / min(pixels.shape[:2]))
            height, width = (round(side * scale) for side in pixels.shape[:2])
            seed = like_collection(resize(pixels, height, width), collection)
            draft.inputs["drawing"] = services.store().put(Picture(pixels=seed))

        upload(
            "A picture to start from",
            key,
            take,
            many=False,
            description="Framed like the examples.",
        )
    return "drawing" in draft.inputs


def _canvas(draft: GenerateDraft, key: str) -> None:
    from streamlit_drawable_canvas import st_canvas  # It cannot be imported without a server.

    canvas = st_canvas(
        stroke_width=_PEN,
        stroke_color="#ffffff",
        background_color="#000000",
        width=_CANVAS,
        height=_CANVAS,
        return_image_data=True,
        key=f"{key}.canvas",
    )
    if canvas.json_data and canvas.json_data.get("objects") and canvas.image_data is not None:
        strokes = np.ascontiguousarray(canvas.image_data[..., 0])
        if strokes.any():
            draft.inputs["drawing"] = services.store().put(Picture(pixels=strokes))
