"""Painting on a photo of any size, on a canvas that fits the screen.

The canvas holds only the strokes of one kind made since it was laid out. All else is drawn into
its background, and any other change to the marks lays out a new one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from synthcore.media.display import fitted, for_screen, tinted
from synthcore.media.marks import Box, Layer, Marks, Stamp
from synthcore.media.pixels import Picture
from synthcore.runs.request import Reference
from synthcore.ui import components, services
from synthcore.ui.pictures import translucent

_TOOLS = {
    "freedraw": ":material/brush: Brush",
    "rect": ":material/crop_square: Box",
    "polygon": ":material/pentagon: Polygon",
    "erase": ":material/ink_eraser: Eraser",
}
COLOURS: dict[Layer | None, str] = {
    "hole": "#ff3d71",
    "avoid": "#ffc21a",
    "guide": "#19e0d0",
    "sample": "#19e0d0",
    "region1": "#ff3d71",
    "region2": "#ffc21a",
    "region3": "#19e0d0",
    "region4": "#8f80ff",
    None: "#ffffff",
}
_TOOL_HINTS = {
    "polygon": "Click the corners, then the first one again.",
    "erase": "Paint over marks to take them away.",
}
Layers = Mapping[Layer, tuple[str, str]]  # What can be marked: each layer's name, and a hint.
_SHARE_OF_WINDOW = 0.62


@dataclass(frozen=True)
class Tools:
    tool: str
    layer: Layer | None
    brush: int
    view: Box
    layers: tuple[Layer, ...]
    hint: str

    def on(self, surface: "Surface") -> "Tools":
        """Return the same tools for the whole of another picture."""
        return replace(self, view=Box(0, 0, *surface.shape))


@dataclass(frozen=True)
class Surface:
    """A stored picture with stored marks, and the way back through the changes to them."""

    key: str
    photo: Reference
    marks: Reference
    on_change: Callable[[Reference], object]

    @property
    def shape(self) -> tuple[int, int]:
        height, width = services.store().get(self.photo, Picture).pixels.shape[:2]
        return height, width

    def mark(self, marks: Marks) -> "Surface":
        if (reference := services.store().put(marks)) != self.marks:
            st.session_state[f"{self.key}.undo"] = self.photo, [*self._trail(), reference]
            self.on_change(reference)
        return replace(self, marks=reference)

    def clear(self) -> None:
        self.mark(Marks())

    @property
    def can_undo(self) -> bool:
        return len(self._trail()) > 1

    def undo(self) -> None:
        if self.can_undo:
            self._trail().pop()
            self.on_change(st.session_state[f"{self.key}.undo"][1][-1])

    def _trail(self) -> list[Reference]:
        """Return the marks so far, unless the picture or the marks came from elsewhere since."""
        photo, trail = st.session_state.get(f"{self.key}.undo", (None, [None]))
        return trail if (photo, trail[-1]) == (self.photo, self.marks) else [self.marks]


@dataclass
class _Sheet:
    layout: object
    number: int
    under: Reference  # The marks in the background.
    marks: Reference  # Those and the canvas's own.
    strokes: object = None


def toolbar(surface: Surface, layers: Layers, *, zoomable: bool = True) -> Tools:
    with st.container(horizontal=True, vertical_alignment="center", key="tools"):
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
            list(layers),
            default=next(iter(layers)),
            required=True,
            disabled=tool == "erase",
            format_func=lambda layer: layers[layer][0],
            label_visibility="collapsed",
        )
        with st.popover("Size and zoom" if zoomable else "Size", icon=":material/zoom_in:"):
            brush = st.slider("Brush size", 4, 120, 32)
            zoom, across, down = _zoom() if zoomable else (1, 0, 0)
    height, width = surface.shape
    # Zooming a narrow strip shows all of its short side for as long as that fits.
    shown = [min(side, max(side, max(height, width) / 2) / zoom) for side in (height, width)]
    view = Box((height - shown[0]) * down / 100, (width - shown[1]) * across / 100, *shown)
    hint = _TOOL_HINTS.get(str(tool)) or layers[layer or next(iter(layers))][1]
    return Tools(str(tool), None if tool == "erase" else layer, brush, view, tuple(layers), hint)


def _zoom() -> tuple[int, int, int]:
    zoom = st.select_slider("Zoom", (1, 2, 3, 4, 6, 8, 12), format_func="{}×".format)
    across = st.slider("Left to right", 0, 100, 50, format="%d%%", disabled=zoom == 1)
    down = st.slider("Top to bottom", 0, 100, 50, format="%d%%", disabled=zoom == 1)
    return zoom, across, down


def paint(surface: Surface, tools: Tools) -> tuple[int, int] | None:
    """Show the canvas and its Undo. Returns its shape, once the browser has told the room."""
    room = components.room(f"{surface.key}-canvas")
    if room is None:
        return None
    shape = fitted(tools.view[2:], _SHARE_OF_WINDOW * room[0], room[1])
    _history(_canvas(surface, tools, shape), tools)
    return shape


def _canvas(surface: Surface, tools: Tools, shape: tuple[int, int]) -> Surface:
    from streamlit_drawable_canvas import st_canvas  # It cannot be imported without a server.

    key, photo, marks = surface.key, surface.photo, surface.marks
    layout = photo, tools.layers, tools.layer, tools.view, shape
    sheet: _Sheet | None = st.session_state.get(f"{key}.sheet")
    mounted = sheet is not None and f"{key}.canvas.{sheet.number}" in st.session_state
    if sheet is None or not mounted or (sheet.layout, sheet.marks) != (layout, marks):
        sheet = _Sheet(layout, sheet.number + 1 if sheet else 0, marks, marks)
        st.session_state[f"{key}.sheet"] = sheet
    colour = translucent(COLOURS[tools.layer], 0.5)
    brushing = tools.tool in ("freedraw", "erase")
    with st.container(height=shape[0], border=False, key=f"photo-canvas-{key}"):
        drawn = st_canvas(
            fill_color=colour,
            stroke_color=colour,
            stroke_width=(4 if tools.layer == "guide" else tools.brush) if brushing else 1,
            drawing_mode="freedraw" if brushing else tools.tool,
            background_image=_background(photo, sheet.under, tools.layers, tools.view, shape),
            height=shape[0],
            width=shape[1],
            return_image_data=True,
            key=f"{key}.canvas.{sheet.number}",
        )
    strokes = (drawn.json_data or {}).get("objects") or None
    if strokes != sheet.strokes and (image := drawn.image_data) is not None:
        stamp = Stamp.trimmed(tools.layer, image[..., 3] > 60, tools.view)
        surface = surface.mark(services.store().get(sheet.under, Marks).adding(stamp))
        sheet.strokes, sheet.marks = strokes, surface.marks
        if tools.layer is None:  # What was erased has to leave the background.
            sheet.layout = None
            st.rerun()
    return surface


def _history(surface: Surface, tools: Tools) -> None:
    marked = services.store().get(surface.marks, Marks).stamps
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Undo", f"{surface.key}.undo.button", icon=":material/undo:",
            on_click=surface.undo, disabled=not surface.can_undo,
        )  # fmt: skip
        st.button(
            "Clear", f"{surface.key}.clear", icon=":material/close:",
            on_click=surface.clear, disabled=not marked,
        )  # fmt: skip
        st.caption(tools.hint)


@st.cache_data(max_entries=32, show_spinner=False)
def screen_photo(photo: Reference, view: Box, shape: tuple[int, int]) -> np.ndarray:
    return for_screen(services.store().get(photo, Picture), shape, view)


@st.cache_data(max_entries=32, show_spinner=False)
def _background(
    photo: Reference, marks: Reference, layers: tuple[Layer, ...], view: Box, shape: tuple[int, int]
) -> str:
    image = screen_photo(photo, view, shape)
    for layer in reversed(layers):
        mask = services.store().get(marks, Marks).mask(layer, shape, view)
        image = tinted(image, mask, COLOURS[layer])
    return components.photo_url(image)
