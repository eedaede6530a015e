"""Recomposing: another shape, or a new arrangement."""

from functools import partial

import streamlit as st

from synthcore.ui import shell
from synthcore.ui.display.tabs import lazy_tabs
from synthcore.ui.inputs import clicks, painting
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.recompose import figures, inputs
from synthcore.ui.results import actions, sweep
from synthcore.ui.results.forming import forming
from synthcore.ui.text import show_notices

shell.open_page(
    "recompose",
    "Any shape, nothing squeezed",
    "The photo is laid out anew from its own pieces, with people and things whole.",
)
draft = inputs.open_draft()
surface = Surface.of(draft, "photo")
inputs.sidebar(draft, surface)
selecting = clicks.answer(surface)

canvas, outcome = st.columns(2)
with canvas:
    painting.paint(surface, inputs.LAYERS, selects=("keep",))
    clicks.show_status(selecting)
inputs.run(draft, surface)
with outcome, st.container(key="result", gap="xsmall"):
    inputs.shapes(draft)
    forming(draft.live, inputs.shape_to_come(draft, surface), "Recomposed")
    with actions.row():
        actions.shuffle(draft, "Another")
        actions.download_and_share(draft.live)
        actions.send_to(draft.live)

if made := draft.live.finished:
    show_notices(made.result.notices)
    lazy_tabs(
        "recompose.tabs",
        {
            "Beside a crop and a squeeze": partial(figures.comparison, made),
            "Where it came from": partial(figures.pieces, made),
        },
        sweep=partial(sweep.show, draft, "shuffle", without={"aspect", "width", "height"}),
    )
clicks.look_ahead(surface)
