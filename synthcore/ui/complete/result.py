"""The photo before and after, and what can be done with it."""

from functools import partial

import numpy as np
import streamlit as st

from synthcore.media.display import fitted, for_screen
from synthcore.media.marks import Box, Marks
from synthcore.media.pixels import Picture
from synthcore.media.writing import encode_image
from synthcore.methods.completion.result import Completed
from synthcore.runs.registry import COMPLETE
from synthcore.runs.request import Reference
from synthcore.ui import actions, components, services
from synthcore.ui.assess import images
from synthcore.ui.complete.editor import Editor, Filled
from synthcore.ui.complete.figures import around
from synthcore.ui.live import load_finished
from synthcore.ui.painting import screen_photo
from synthcore.ui.text import show_notices

_USUAL_ROOM = 500, 520
_DENSITY = 1.5  # Image pixels for each pixel of the page, for sharp screens.


def comparison(editor: Editor, view: Box, canvas: tuple[int, int] | None) -> None:
    """Show the last result for this photo, or the photo itself until there is one.

    It has the shape of the canvas, but does not wait for the browser to tell that.
    """
    shape = canvas or fitted(view[2:], *_USUAL_ROOM)
    photo, filled = editor.draft.reference("photo"), editor.filled
    if filled is not None:
        if filled.parameters.extend:
            view = Box(0, 0, *filled.result.image.shape[:2])
        size = fitted(view[2:], *shape)
        before, after = _pictures(filled.id, view, fitted(size, *np.multiply(size, _DENSITY)))
    else:
        size = shape
        before = after = components.photo_url(screen_photo(photo, view, shape))
    with st.container(height=canvas[0] if canvas else "content", border=False, key="photo-result"):
        components.before_after({"Before": before, "After": after}, size, "comparison")


def result_actions(editor: Editor) -> None:
    live = editor.draft.live
    live.follow()
    with actions.row():
        st.button(
            "Keep and continue",
            icon=":material/check:",
            type="primary",
            help="Take the result as the photo, and remove the next thing.",
            disabled=not (live.current and live.current.result.fills),
            on_click=editor.keep,
        )
        if editor.kept:
            st.button(
                "Back",
                icon=":material/history:",
                on_click=editor.step_back,
                help="Return to the photo before this one.",
            )
        if editor.filled is not None:
            _downloads(editor.filled)
            actions.share(editor.filled)
            images.assess_button(partial(_around_the_hole, editor.filled))
    show_notices(live.current.result.notices if live.current else ())


def excerpt(result: Completed) -> Picture:
    """Return what lies near the largest hole."""
    if not result.fills:
        return result.picture
    top, left, height, width = map(int, around(result, 0.5))
    return Picture(
        pixels=result.image[top : top + height, left : left + width], profile=result.profile
    )


def _around_the_hole(filled: Filled) -> tuple[Picture, Picture, str]:
    """Return the photo and the result, cut to what lies near the largest hole."""
    result, photo = filled.result, services.store().get(str(filled.inputs["photo"]), Picture)
    before, after = photo.pixels, result.image
    if result.fills and not filled.parameters.extend:
        top, left, height, width = map(int, around(result, 0.5))
        before, after = (each[top : top + height, left : left + width] for each in (before, after))
    profile = result.profile
    return Picture(pixels=before, profile=profile), Picture(pixels=after, profile=profile), "Filled"


def _downloads(filled: Filled) -> None:
    result, store = filled.result, services.store()

    def mask() -> bytes:
        height, width = store.get(str(filled.inputs["photo"]), Picture).pixels.shape[:2]
        marked = store.get(str(filled.inputs["marks"]), Marks).mask("hole", (height, width))
        return encode_image(marked * np.uint8(255))

    files = actions.image_files("Picture", result.picture)
    actions.download({**files, "Mask (PNG)": ("mask.png", mask)})


@st.cache_data(max_entries=32, show_spinner=False)
def _pictures(run_id: str, view: Box, shape: tuple[int, int]) -> tuple[str, str]:
    filled = load_finished(COMPLETE, run_id)
    photo: Reference = str(filled.inputs["photo"])
    if filled.parameters.extend:
        picture = services.store().get(photo, Picture)
        margins = (*filled.parameters.margins, (0, 0))[: picture.pixels.ndim]
        padded = picture.model_copy(update={"pixels": np.pad(picture.pixels, margins)})
        before = for_screen(padded, shape)
    else:
        before = screen_photo(photo, view, shape)
    after = for_screen(filled.result.picture, shape, view)
    return components.photo_url(before), components.photo_url(after)
