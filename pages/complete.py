"""Object removal, by the statistics of patch offsets."""

from functools import partial

import streamlit as st

from synthcore.ui import shell
from synthcore.ui.complete import figures, paper, result
from synthcore.ui.complete.editor import LAYERS, Editor
from synthcore.ui.complete.sidebar import sidebar
from synthcore.ui.display.tabs import lazy_tabs
from synthcore.ui.inputs import clicks, painting
from synthcore.ui.results import sweep
from synthcore.ui.text import show_notices

shell.open_page(
    "complete",
    "Click it away",
    "Click something in a photo, or paint over it. The gap is filled from the rest of the photo.",
)
editor = Editor.open()
sidebar(editor)
selecting = clicks.answer(editor.surface)

canvas, outcome = st.columns(2)
with canvas:
    painting.paint(editor.surface, LAYERS, selects=("hole", "avoid"))
    clicks.show_status(selecting)
editor.run()
with outcome:
    result.show(editor)
show_notices(editor.filled.result.notices if editor.filled else ())

if (filled := editor.filled) and filled.result.fills:
    lazy_tabs(
        "complete.tabs",
        {
            "Where it came from": partial(figures.label_map, filled),
            "Other offsets": partial(figures.selections, filled),
        },
        steps=partial(paper.how_it_works, filled),
        compare=partial(paper.compare, editor, filled),
        sweep=partial(
            sweep.show, editor.draft, "seed", without={"invert", "sides"}, excerpt=result.excerpt
        ),
    )
clicks.look_ahead(editor.surface)
