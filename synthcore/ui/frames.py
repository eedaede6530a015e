"""Whole pictures on a page: one at a time, as a result forms, and as a gallery to choose from."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from synthcore.media.display import fitted, for_screen
from synthcore.media.pixels import Picture, picture_of, resize
from synthcore.runs.request import Reference
from synthcore.ui import controls, services
from synthcore.ui.components import component, data_url, photo_url
from synthcore.ui.live import Live
from synthcore.ui.pictures import Tile, tiles

_MOST_SIDE = 1200
_ROOM = 62  # Percent of the window's height.


def picture_url(pixels: np.ndarray, profile: bytes | None = None) -> str:
    shape = fitted(pixels.shape[:2], *np.minimum(pixels.shape[:2], _MOST_SIDE))
    return photo_url(for_screen(Picture(pixels=pixels, profile=profile), shape))


@st.cache_data(max_entries=64, show_spinner=False)
def stored_url(reference: Reference) -> str:
    picture = services.store().get(reference, Picture)
    return picture_url(picture.pixels, picture.profile)


def frame(
    url: str | None,
    shape: Sequence[int],
    label: str,
    key: str,
    *,
    room: float = _ROOM,
    labelled: bool = True,
    repeats: tuple[int, int] = (1, 1),
    box: Sequence[float] | None = None,
    on_click: Callable[[float, float], object] | None = None,
) -> None:
    """Show a picture, or rows and columns of `repeats`.

    A marked `box` and a click are in shares of its height and width.
    """
    data: dict[str, object] = {
        "src": url,
        "label": label,
        "height": shape[0],
        "width": shape[1],
        "room": room,
        "labelled": labelled,
        "repeats": repeats,
    }
    data |= {"box": box and list(map(float, box)), "clickable": on_click is not None}

    def clicked() -> None:
        if on_click and (place := st.session_state[key].get("clicked")):
            on_click(*np.nan_to_num(place).clip(0, 1)[:2].tolist())

    component("frame")(data=data, key=key, on_clicked_change=clicked)


def stored(reference: Reference, label: str, key: str, **options: Any) -> None:
    shape = services.store().get(reference, Picture).pixels.shape
    frame(stored_url(reference), shape, label, key, **options)


def forming(live: Live[Any, Any], shape: Sequence[int], label: str) -> None:
    """Show a run's previews in a place of the shape to come, and then its result."""

    def draw(preview: bytes | None) -> None:
        url, sides = preview and data_url(preview), shape
        if preview is None and live.finished and (picture := picture_of(live.finished.result)):
            url, sides = _result_url(live.finished.id, picture), picture.pixels.shape
        frame(url or None, sides, label, f"{live.key}.frame")

    live.follow(draw)


@st.cache_data(max_entries=64, show_spinner=False)
def _result_url(run_id: str, _picture: Picture) -> str:
    return picture_url(_picture.pixels, _picture.profile)


def side_by_side(picture: Picture, label: str, live: Live[Any, Any], other: str) -> None:
    """Show a result beside another run for the same place, and never beside an older one."""
    shape, (left, right) = picture.pixels.shape, st.columns(2)
    live.finished = live.current
    with left:
        frame(picture_url(picture.pixels, picture.profile), shape, label, f"{live.key}.first")
    with right:
        forming(live, shape, other)


def stages(images: Sequence[np.ndarray]) -> None:
    """Show the levels of a pyramid in a row, all at one size."""
    cells = []
    for image in images:
        shape = fitted(image.shape, *np.minimum(image.shape[:2], 400))
        cells.append(
            Tile(for_screen(Picture(pixels=image), shape), f"{image.shape[1]}×{image.shape[0]}")
        )
    tiles(cells, columns=len(cells), width=280)


def gallery(
    label: str,
    key: str,
    pictures: Mapping[str, tuple[Reference, ...]],
    chosen: str | None,
    on_choose: Callable[[str], object],
) -> None:
    """Offer samples by their pictures."""
    with st.container(key=f"gallery-{key}"):
        st.pills(
            label,
            list(pictures),
            format_func=lambda name: f"![]({_thumbnail(pictures[name])}){name}",
            **controls.bound(
                f"{key}.gallery", chosen, lambda name: name and on_choose(name), default=chosen
            ),
        )


@st.cache_data(max_entries=32, show_spinner=False)
def _thumbnail(references: tuple[Reference, ...]) -> str:
    """Return pictures side by side in one square."""
    pictures = [services.store().get(reference, Picture) for reference in references]
    small = [for_screen(each, fitted(each.pixels.shape[:2], 200, 200)) for each in pictures]
    return photo_url(
        np.hstack([resize(each, 96, 96 // len(small), crop=True) for each in small]), 70
    )
