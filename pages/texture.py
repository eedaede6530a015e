"""Texture synthesis and inpainting, by optimal transport of patches."""

from functools import partial

import streamlit as st

from synthcore.ui import painting, shell, sweep
from synthcore.ui.tabs import lazy_tabs
from synthcore.ui.texture import examples, figures, result, sidebar

shell.open_page(
    "texture",
    "More of the same",
    "A new texture of any size from one small picture, made to use all of its patches evenly.",
)
draft, blend = sidebar.open_draft()
sidebar.sidebar(draft, blend)

filling = draft.parameters.task == "inpaint"
toolbar, (example, outcome) = st.container(), st.columns(2 if filling else [2, 3])
with example:
    picture = st.container()
    paints = filling or examples.choosing(blend)
if paints:
    with toolbar:
        tools = painting.toolbar(
            blend.surface(), examples.FILLING if filling else examples.SAMPLING
        )
with picture:
    if paints:
        painting.paint(blend.surface(), tools)
    else:
        blend.show()
sidebar.run(draft, blend)
with outcome:
    result.show(draft, blend)

if (made := draft.live.finished) and made.result.stages:
    fixed = sidebar.unused(draft) | {"task", "invert", "width", "height"}
    swept = partial(sweep.show, draft, "zoom", without=fixed)
    lazy_tabs("texture.tabs", figures.tabs(made), sweep=swept)
