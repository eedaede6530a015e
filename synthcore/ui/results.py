"""A method's picture as it forms, over the row of what can be done with it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from synthcore.media.pixels import Picture, picture_of
from synthcore.ui import actions, frames
from synthcore.ui.assess import images
from synthcore.ui.draft import Draft
from synthcore.ui.live import Finished
from synthcore.ui.text import show_notices

Subject = tuple[Picture, Picture, str]  # To assess: an example, a result, and the result's name.


def show(
    draft: Draft[Any, Any],
    shape: Sequence[int],
    label: str,
    *,
    random: bool = True,
    files: Callable[[Finished[Any, Any]], actions.Downloads] = lambda _: {},
    subject: Callable[[Finished[Any, Any]], Subject] | None = None,
) -> None:
    """`random` offers Shuffle, `files` adds downloads, and a `subject` offers Assess."""
    with st.container(key="result"):
        frames.forming(draft.live, shape, label)
    if (made := draft.live.finished) is None or (picture := picture_of(made.result)) is None:
        return
    with actions.row():
        if random:
            actions.shuffle(draft)
        actions.download({**actions.image_files("Picture", picture), **files(made)})
        actions.share(made)
        if subject is not None:
            images.assess_button(partial(subject, made))
    show_notices(getattr(made.result, "notices", ()))
