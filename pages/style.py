"""Style transfer, by Markov random fields on neural patches."""

from functools import partial

import streamlit as st

from synthcore.ui import shell, sweep
from synthcore.ui.style import figures, inputs, result
from synthcore.ui.tabs import lazy_tabs

shell.open_page(
    "style",
    "One picture, in the manner of another",
    "Every small part of the photo is redrawn with the piece of the style that suits it best.",
)
draft, blend = inputs.open_draft()
inputs.sidebar(draft, blend)

canvases, (given, outcome) = st.container(), st.columns([1, 2])
with given:
    inputs.pictures(draft, blend)
    if inputs.tying(draft):
        with canvases:
            inputs.regions(draft, blend)
inputs.run(draft)
with outcome:
    result.show(draft)

if made := draft.live.finished:
    swept = partial(sweep.show, draft, "balance", without=inputs.unused(draft) | {"network"})
    lazy_tabs("style.tabs", figures.tabs(made), sweep=swept)
