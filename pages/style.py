"""Style transfer, by Markov random fields on neural patches."""

from functools import partial

import streamlit as st

from synthcore.ui import shell
from synthcore.ui.display.tabs import lazy_tabs
from synthcore.ui.results import sweep
from synthcore.ui.style import figures, inputs, result

shell.open_page(
    "style",
    "One picture, in the manner of another",
    "Every small part of the photo is redrawn with the piece of the style that suits it best.",
)
draft, blend = inputs.open_draft()
tying = inputs.sidebar(draft, blend)

given, outcome = st.columns(2 if tying else [1, 2])
with given:
    if tying:
        inputs.regions(draft, blend)
    else:
        inputs.pictures(draft, blend)
inputs.run(draft)
with outcome:
    result.show(draft)

if made := draft.live.finished:
    swept = partial(sweep.show, draft, "balance", without=inputs.unused(draft) | {"network"})
    lazy_tabs("style.tabs", figures.tabs(made), sweep=swept)
