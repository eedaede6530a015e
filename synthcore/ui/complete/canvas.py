"""Painting on a photo of any size, on a canvas that fits the screen.

The canvas holds only the strokes of one kind made since it was laid out. All else is drawn into
its background, and any other change to the marks lays out a new one.
"""

from dataclasses import dataclass

import numpy as np
import streamlit as st
from PIL import ImageColor

from synthcore.media.display import fitted, for_screen, tinted
from synthcore.media.marks import Box, Layer, Marks, Stamp
from synthcore.media.pixels import Picture
from synthcore.runs.request import Reference
from synthcore.ui import components, services
from synthcore.ui.complete.editor import Editor

_TOOLS = {
    "freedraw": ":material/brush: Brush",
    "rect": ":material/crop_square: Box",
    "polygon": ":material/pentagon: Polygon",
    "erase": ":material/ink_eraser: Eraser",
}
_LAYERS: dict[Layer, str] = {"hole": "Remove", "avoid": "Don't copy", "guide": "Guide"}
_COLOURS: dict[Layer | None, str] = {
    "hole": "#ff3d71",
    "avoid": "#ffc21a",
    "guide": "#19e0d0",
    None: "#ffffff",
}
_HINTS = {
    "hole": "Paint over the object, and its shadow.",
    "avoid": "Paint over what must not turn up in the fill.",
    "guide": "Trace a line that should go on through the hole, and well past it.",
    "polygon": "Click the corners, then the first one again.",
    "erase": "Paint over marks to take them away.",
}
_SHARE_OF_WINDOW = 0.62


@dataclass(frozen=True)
class Tools:
    tool: str
    layer: Layer | None
    brush: int
    view: Box


@dataclass
class _Sheet:
    layout: object
    number: int
    under: Reference  # The marks in the background.
    marks: Reference  # Those and the canvas's own.
    strokes: object = None


def toolbar(editor: Editor) -> Tools:
    with st.container(horizontal=True, vertical_alignment="center"):
        tool = st.segmented_control(
            "Tool",
            list(_TOOLS),
            default="freedraw",
            required=True,
            format_func=_TOOLS.__getitem__,
            label_visibility="collapsed",
        )
        layer = st.segmented_control(
            "What to mark",
            list(_LAYERS),
            default="hole",
            required=True,
            disabled=tool == "erase",
            format_func=_LAYERS.__getitem__,
            label_visibility="collapsed",
        )
        with st.popover("Size and zoom", icon=":material/zoom_in:"):
            brush = st.slider("Brush size", 4, 120, 32)
            zoom = st.select_slider("Zoom", (1, 2, 3, 4, 6, 8, 12), format_func="{}×".format)
            across = st.slider("Left to right", 0, 100, 50, format="%d%%", disabled=zoom == 1)
            down = st.slider("Top to bottom", 0, 100, 50, format="%d%%", disabled=zoom == 1)
    height, width = editor.shape
    # Zooming a narrow strip shows all of its short side for as long as that fits.
    shown = [min(side, max(side, max(height, width) / 2) / zoom) for side in (height, width)]
    view = Box((height - shown[0]) * down / 100, (width - shown[1]) * across / 100, *shown)
    return Tools(str(tool), None if tool == "erase" else layer, brush, view)


def canvas_shape(view: Box) -> tuple[int, int] | None:
    room = components.room("canvas")
    return room and fitted(view[2:], _SHARE_OF_WINDOW * room[0], room[1])


def canvas(editor: Editor, tools: Tools, shape: tuple[int, int]) -> None:
    from streamlit_drawable_canvas import st_canvas  # It cannot be imported without a server.

    photo, marks = editor.draft.reference("photo"), editor.draft.reference("marks")
    layout = photo, tools.layer, tools.view, shape
    sheet: _Sheet | None = st.session_state.get("complete.sheet")
    mounted = sheet is not None and f"complete.canvas.{sheet.number}" in st.session_state
    if sheet is None or not mounted or (sheet.layout, sheet.marks) != (layout, marks):
        sheet = _Sheet(layout, sheet.number + 1 if sheet else 0, marks, marks)
        st.session_state["complete.sheet"] = sheet
    colour = "rgba({}, {}, {}, 0.5)".format(*ImageColor.getrgb(_COLOURS[tools.layer]))
    brushing = tools.tool in ("freedraw", "erase")
    with st.container(height=shape[0], border=False, key="photo-canvas"):
        drawn = st_canvas(
            fill_color=colour,
            stroke_color=colour,
            stroke_width=(4 if tools.layer == "guide" else tools.brush) if brushing else 1,
            drawing_mode="freedraw" if brushing else tools.tool,
            background_image=_background(photo, sheet.under, tools.view, shape),
            height=shape[0],
            width=shape[1],
            return_image_data=True,
            key=f"complete.canvas.{sheet.number}",
        )
    strokes = (drawn.json_data or {}).get("objects") or None
    if strokes != sheet.strokes and (image := drawn.image_data) is not None:
        stamp = Stamp.trimmed(tools.layer, image[..., 3] > 60, tools.view)
        editor.mark(services.store().get(sheet.under, Marks).adding(stamp))
        sheet.strokes, sheet.marks = strokes, editor.draft.reference("marks")
        if tools.layer is None:  # What was erased has to leave the background.
            sheet.layout = None
            st.rerun()


def history(editor: Editor, tools: Tools) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Undo", icon=":material/undo:", on_click=editor.undo, disabled=not editor.strokes)
        st.button(
            "Clear",
            icon=":material/close:",
            on_click=editor.mark,
            args=[Marks()],
            disabled=not editor.marks.stamps,
        )
        st.caption(_HINTS.get(tools.tool) or _HINTS[str(tools.layer)])


@st.cache_data(max_entries=32, show_spinner=False)
def screen_photo(photo: Reference, view: Box, shape: tuple[int, int]) -> np.ndarray:
    return for_screen(services.store().get(photo, Picture), shape, view)


@st.cache_data(max_entries=32, show_spinner=False)
def _background(photo: Reference, marks: Reference, view: Box, shape: tuple[int, int]) -> str:
    image = screen_photo(photo, view, shape)
    for layer in reversed(_LAYERS):
        mask = services.store().get(marks, Marks).mask(layer, shape, view)
        image = tinted(image, mask, _COLOURS[layer])
    return components.photo_url(image)
