"""Small images, enlarged without blur: captioned tiles, and a sheet to pick from."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st
from PIL import ImageColor

from synthcore.media.collections.fitting import is_large
from synthcore.media.collections.sheets import sheet_columns
from synthcore.media.pictures.pixels import to_dtype
from synthcore.media.pictures.writing import data_url, encode_image
from synthcore.ui.display.components import photo_url
from synthcore.ui.state import tab
from synthcore.ui.state.changes import callback
from synthcore.ui.state.components import component
from synthcore.ui.state.live import Forming

_MOST_EXACT = 128  # The side up to which a tile is sent as a PNG.


@dataclass(frozen=True)
class Tile:
    image: np.ndarray
    caption: str = ""
    frame: str | None = None


def tiles(
    cells: Sequence[Tile | tuple[Tile, Tile]], *, columns: int | None = None, width: int = 88
) -> None:
    """Show tiles or pairs of tiles: in so many columns, or as many as fit at about `width`."""
    track = f"{columns}, minmax(0, {width}px)" if columns else f"auto-fill, minmax({width}px, 1fr)"
    body = "".join(
        _figure(cell)
        if isinstance(cell, Tile)
        else f'<div class="pair">{"".join(map(_figure, cell))}</div>'
        for cell in cells
    )
    st.html(f'<div class="tiles" style="grid-template-columns: repeat({track})">{body}</div>')


def _figure(tile: Tile) -> str:
    small = not is_large((tile.image.shape[0], tile.image.shape[1]))
    classes = f"{'small' * small} {'framed' * bool(tile.frame)}"
    pixels = to_dtype(tile.image, np.uint8)
    caption = html.escape(tile.caption)
    source = (
        photo_url(pixels) if max(pixels.shape) > _MOST_EXACT else data_url(encode_image(pixels))
    )
    frame = f' style="--frame: {tile.frame}"' if tile.frame else ""
    under = f"<figcaption>{caption}</figcaption>" if caption else ""
    return f'<figure><img class="{classes}"{frame} src="{source}" alt="{caption}">{under}</figure>'


def sheet_layout(count: int, shape: tuple[int, int]) -> dict[str, object]:
    """Describe a contact sheet of `count` images for `picker`."""
    return {
        "alt": f"{count} generated images",
        "count": count,
        "columns": sheet_columns(count),
        "aspect": shape[1] / shape[0],
        "small": not is_large(shape),
    }


def picker(
    sheet: bytes | None,
    layout: dict[str, object],
    chosen: int | None,
    on_pick: Callable[[int], object],
    note: str,
    forming: Forming | None,
) -> None:
    """Show a PNG contact sheet, whose cells can be clicked."""
    data = layout | {
        "src": sheet and data_url(sheet),
        "chosen": chosen,
        "note": note,
        "forming": forming,
    }

    def picked() -> None:
        if isinstance(cell := tab.sent("picker").get("picked"), int) and cell >= 0:
            on_pick(cell)

    component("picker")(data=data, key="picker", on_picked_change=callback(picked))


def translucent(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*ImageColor.getrgb(colour), opacity)
