"""A result as it forms: its previews in a place of the shape to come, and then the picture."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from synthcore.media.pictures.pixels import Picture, picture_of
from synthcore.media.pictures.writing import data_url
from synthcore.ui.display.frames import frame, picture_url
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.live import Live


def forming(live: Live[Any, Any], shape: Sequence[int], label: str) -> None:
    def draw(preview: bytes | None) -> None:
        url = preview and data_url(preview)
        sides = shape
        if preview is None and live.finished and (picture := picture_of(live.finished.result)):
            url = _result_url(live.finished.id, picture)
            sides = picture.pixels.shape
        note = live.note(preview is not None)
        previews = live.forming(height=shape[0], width=shape[1], note="")
        frame(url or None, sides, label, f"{live.key}.frame", note=note, forming=previews)

    live.follow(draw)


def side_by_side(picture: Picture, label: str, live: Live[Any, Any], other: str) -> None:
    """Show a result beside another run for the same place, and never beside an older one."""
    shape = picture.pixels.shape
    left, right = st.columns(2)
    live.finished = live.current
    with left:
        frame(picture_url(picture.pixels, picture.profile), shape, label, f"{live.key}.first")
    with right:
        forming(live, shape, other)


@remembered(64, by=1)
def _result_url(run_id: str, picture: Picture) -> str:
    return picture_url(picture.pixels, picture.profile)
