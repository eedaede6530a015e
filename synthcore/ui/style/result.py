"""The picture as it sharpens, and what can be done with it."""

from functools import partial
from typing import TypeAlias

import streamlit as st

from synthcore.media.pixels import Picture
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.result import Stylized
from synthcore.ui import actions, frames, shell
from synthcore.ui.assess import images
from synthcore.ui.live import Finished
from synthcore.ui.style.inputs import StyleDraft, shape_to_come
from synthcore.ui.text import show_notices

Painted: TypeAlias = Finished[StyleParameters, Stylized]


def picture_of(result: Stylized) -> Picture:
    return Picture(pixels=result.image, profile=result.profile)


def show(draft: StyleDraft) -> None:
    frames.forming(draft.live, shape_to_come(draft), "Result", picture_of)
    if (made := draft.live.finished) is not None:
        with st.container(horizontal=True):
            if "content" not in draft.inputs or draft.parameters.start == "noise":
                actions.shuffle(draft)
            actions.download(actions.image_files("Picture", made.result.image, made.result.profile))
            actions.share(made, shell.STYLE)
            images.assess_button(partial(_to_assess, made))
        show_notices([f"Computed with {made.result.network}.", *made.result.notices])


def _to_assess(made: Painted) -> tuple[Picture, Picture, str]:
    term = {"mrf": "Patches", "gram": "Gram"}[made.parameters.loss]
    name = f"{term}, photo weight {made.parameters.balance:g}"
    return Picture(pixels=made.result.styles[0]), picture_of(made.result), name
