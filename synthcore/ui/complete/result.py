"""The photo before and after, and what can be done with it."""

import numpy as np
import streamlit as st

from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.ui.complete import another
from synthcore.ui.complete.editor import Editor, Filled
from synthcore.ui.complete.figures import around
from synthcore.ui.complete.figures import excerpt as excerpt
from synthcore.ui.display import components, frames
from synthcore.ui.results import actions, sending
from synthcore.ui.state import services
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.changes import button
from synthcore.ui.state.live import load_finished


def show(editor: Editor) -> None:
    live = editor.draft.live
    with st.container(key="result", gap="xsmall"):
        _comparison(editor)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="keep"):
            live.follow()
            if editor.earlier:
                about = "Return to the photo before this one."
                button("Back", editor.step_back, icon=":material/history:", help=about)
            another.offer(editor.draft)
            actions.on_shown(
                live,
                "Keep and continue",
                editor.keep,
                able=bool(live.current and live.current.result.fills),
                icon=":material/check:",
                type="primary",
                help="Take the result as the photo, and remove the next thing.",
            )
        with st.container(gap="xsmall", key="another"):
            another.show(editor.draft)
        with actions.row():
            actions.download_and_share(live)
            actions.send_to(live)
            actions.assess(live, lambda made: sending.assess_picture(made, *_around_the_hole(made)))


def _around_the_hole(filled: Filled) -> tuple[Picture, Picture, str]:
    """Return the photo and the result, cut to what lies near the largest hole."""
    result = filled.result
    photo = services.store().get(str(filled.inputs["photo"]), Picture)
    before = photo.pixels
    after = result.image
    if result.fills and not filled.parameters.extend:
        top, left, height, width = map(int, around(result, 0.5))
        before, after = (each[top : top + height, left : left + width] for each in (before, after))
    profile = result.profile
    return Picture(pixels=before, profile=profile), Picture(pixels=after, profile=profile), "Filled"


def _comparison(editor: Editor) -> None:
    """Show the part that the canvas shows: of this photo's last result, or of the photo itself."""
    surface = editor.surface
    filled = editor.filled
    live = editor.draft.live
    view = surface.view
    note = live.note()
    sides = view[2:] if view else surface.shape
    before = after = frames.stored_url(surface.photo(), view)
    if filled is None:
        note = "No result yet" if live.status.active or live.run_id is None else note
    elif filled.parameters.extend:
        sides = filled.result.image.shape[:2]
        before = _padded(filled.id)
        after = _after(filled.id, None)
    else:
        after = _after(filled.id, view)
    pictures = {"Before": before, "After": after}
    shape = (int(sides[0]), int(sides[1]))
    in_place = filled and not (view or filled.parameters.extend)
    of = surface.photo() if in_place else None
    components.before_after(pictures, shape, "comparison", note=note, takes=surface.key, of=of)


@remembered(32)
def _after(run_id: str, view: Box | None) -> str:
    result = load_finished(COMPLETE, run_id).result
    return frames.picture_url(result.image, result.profile, view)


@remembered(8)
def _padded(run_id: str) -> str:
    filled = load_finished(COMPLETE, run_id)
    photo = services.store().get(str(filled.inputs["photo"]), Picture)
    margins = (*filled.parameters.margins, (0, 0))[: photo.pixels.ndim]
    return frames.picture_url(np.pad(photo.pixels, margins), photo.profile)
