"""The visitor's own seed: strokes on a canvas, or a picture."""

from functools import lru_cache

import numpy as np
import streamlit as st

from synthcore.media.collections.collection import Collection
from synthcore.media.masks.marks import Box, Marks, Stamp
from synthcore.media.pictures.pixels import (
    Picture,
    resize,
    srgb_notices,
    to_float,
    to_srgb,
    with_channel_axis,
)
from synthcore.media.pictures.reading import read_image
from synthcore.media.sources import File
from synthcore.methods.patch_synthesis.drawing import is_drawn, like_collection
from synthcore.runs.catalogue.openings import put_sample
from synthcore.runs.storage.request import Reference
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.inputs import painting
from synthcore.ui.inputs.collections import origin
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.inputs.uploads import upload
from synthcore.ui.state import services
from synthcore.ui.state.changes import whole
from synthcore.ui.state.draft import Input
from synthcore.ui.text import show_notices

_PAD, _PEN, _KEPT_SIDE = (240, 240), 21, 256
_INK: painting.Layers = {"hole": ("Ink", "Draw here. The grid follows each stroke.")}


def own_seed(draft: GenerateDraft, collection: Collection) -> bool:
    """Ask for a drawing if the draft starts from one. Return whether it has all it needs."""
    _follow(draft)
    if draft.parameters.start != "drawing":
        return True
    if is_drawn(collection):
        painting.paint(_pad(draft), _INK, pen=_PEN)
    else:

        def take(files: list[File]) -> None:
            pixels = to_srgb(picture := read_image(files[0]))
            scale = min(1, _KEPT_SIDE / min(pixels.shape[:2]))
            height, width = (round(side * scale) for side in pixels.shape[:2])
            seed = like_collection(resize(pixels, height, width), collection)
            kept = Picture(pixels=seed, notices=(*picture.notices, *srgb_notices(picture)))
            draft.put(drawing=services.bring(kept, files[0].name))

        upload(
            "A picture to start from",
            "generate-drawing",
            take,
            many=False,
            description="Framed like the examples. You can also paste or drop it.",
            in_use=[services.source(each, Picture).name for each in draft.references("drawing")],
        )
        for each in draft.references("drawing"):
            show_notices(services.store().get(each, Picture).notices)
    return "drawing" in draft.inputs


def _follow(draft: GenerateDraft) -> None:
    """A drawing that is not in use is no part of a run. It waits for its collection's return."""
    aside: dict[Reference, Input] = st.session_state.setdefault("generate.drawings", {})
    collection = origin(draft.reference("collection"))
    with whole():
        if draft.parameters.start != "drawing":
            if drawing := draft.inputs.get("drawing"):
                aside[st.session_state.get("generate.drawn_for", collection)] = drawing
            draft.put(drawing=None)
        else:
            st.session_state["generate.drawn_for"] = collection
            waiting = aside.pop(collection, None)
            draft.put(drawing=draft.inputs.get("drawing", waiting))


def _pad(draft: GenerateDraft) -> Surface:
    def marks() -> Marks:
        drawing = draft.inputs.get("drawing")
        return _as_marks(services.store().get(str(drawing), Picture)) if drawing else Marks()

    def drawn(marks: Marks) -> None:
        ink = Picture(pixels=marks.mask("hole", _PAD) * np.uint8(255))
        draft.put(drawing=services.bring(ink, "Your drawing") if ink.pixels.any() else None)

    return Surface("generate-drawing", _blank, marks, drawn)


@lru_cache(maxsize=16)
def _as_marks(drawing: Picture) -> Marks:
    ink = with_channel_axis(to_float(drawing.pixels))[..., 0] > 0.5
    return Marks().adding(Stamp.trimmed("hole", ink, Box(0, 0, *_PAD)))


@st.cache_resource(show_spinner=False)
def _blank() -> Reference:
    return put_sample(services.store(), Picture(pixels=np.zeros(_PAD, np.uint8)))
