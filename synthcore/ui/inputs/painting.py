"""A canvas for a photo of any size. Its tools, zoom and strokes live in the browser."""

import io
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import streamlit as st
from PIL import Image, ImageColor

from synthcore.media.display import fitted
from synthcore.media.masks import read_mask
from synthcore.media.masks.marks import Box, Layer, Marks
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.reading import read_image
from synthcore.media.pictures.writing import data_url
from synthcore.media.sources import File
from synthcore.ui.display.frames import stored_url
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.inputs.uploads import upload
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.changes import callback
from synthcore.ui.state.components import component

Layers = Mapping[Layer, tuple[str, str]]  # What can be marked: each layer's name, and a hint.
_COLOURS: dict[Layer, str] = {
    "hole": "#ff3d71",
    "avoid": "#ffc21a",
    "guide": "#19e0d0",
    "sample": "#19e0d0",
    "keep": "#3ddc84",
    "region1": "#ff3d71",
    "region2": "#ffc21a",
    "region3": "#19e0d0",
    "region4": "#8f80ff",
}
_SHADOW_COLOUR = "#3d8bff"
_MARKS_SIDE = 1000


def paint(surface: Surface, layers: Layers, *, selects: Sequence[Layer] = ()) -> None:
    """Show the canvas. In the layers that it `selects`, it takes clicks, for the page to settle."""
    key = f"{surface.key}.canvas"
    photo = surface.photo()
    marks = surface.marks()
    colours = tuple((layer, _COLOURS[layer]) for layer in layers)
    height, width = surface.shape
    view = surface.view
    parts = [
        {
            "box": (box := part or Box(0, 0, height, width)),
            "photo": stored_url(photo, part),
            "marks": _marks_url(marks, colours, box) if marks.stamps else None,
        }
        for part in dict.fromkeys([None, view])
    ]
    trail = surface.trail
    data = {
        "key": surface.key,
        "page": address.current().name,
        "takes": surface.key,
        "name": services.source(photo, Picture).name,
        "photo": photo,
        "height": height,
        "width": width,
        "view": view,
        "parts": parts,
        "confirmed": surface.confirmed,
        "layers": [
            {"id": layer, "name": layers[layer][0], "hint": layers[layer][1], "colour": colour}
            for layer, colour in colours
        ],
        "selects": list(selects),
        "shadow": _SHADOW_COLOUR,
        "things": [
            {"places": stamp.prompt.places, "layer": stamp.layer}
            for stamp in marks.stamps
            if stamp.prompt and not stamp.shadow
        ],
        "opacity": 0.4 if selects else 0.5,
        "can": {"undo": bool(trail.past), "redo": bool(trail.future), "clear": bool(marks.stamps)},
    }
    receive = callback(lambda: surface.receive(tab.sent(key).get("message"), layers))
    with st.container(key=f"canvas-{surface.key}"):
        component("painter")(data=data, key=key, on_message_change=receive)


def mask_file(surface: Surface, layer: Layer, verb: str) -> None:
    """Offer to replace one layer of the marks with a file's."""

    def take(files: list[File]) -> None:
        photo = services.store().get(surface.photo(), Picture)
        mask = read_mask(read_image(files[0]), photo, files[0].name)
        surface.mark(surface.marks().without([layer]).with_mask(layer, mask))

    about = f"White marks what to {verb}. Choose the picture first."
    upload("A mask", f"{surface.key}-mask", take, many=False, description=about)


@lru_cache(maxsize=8)
def _marks_url(marks: Marks, colours: tuple[tuple[Layer, str], ...], box: Box) -> str:
    """Return a part of the marks as an opaque colour for each layer, on nothing."""
    indices = np.zeros(shape := fitted(box[2:], _MARKS_SIDE, _MARKS_SIDE), np.uint8)
    for index, (layer, _) in reversed(list(enumerate(colours, 1))):
        indices[marks.mask(layer, shape, box)] = index
    indices[marks.shadows("hole", shape, box)] = len(colours) + 1
    palette = "#000", *(colour for _, colour in colours), _SHADOW_COLOUR
    image = Image.fromarray(indices)
    file = io.BytesIO()
    image.putpalette([part for colour in palette for part in ImageColor.getrgb(colour)])
    image.save(file, "PNG", transparency=0, compress_level=1)
    return data_url(file.getvalue())
