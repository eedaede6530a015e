"""The photo, what is marked to keep in it, and the shape that it is to have."""

from contextlib import suppress

import streamlit as st

from synthcore.core.errors import InputError
from synthcore.media.masks.marks import Marks
from synthcore.methods.recompose.parameters import RecomposeParameters, result_shape
from synthcore.methods.recompose.result import Recomposed
from synthcore.runs.catalogue.openings import SCENES, SHAPE_TO_SHOW, example_scene
from synthcore.runs.catalogue.registry import RECOMPOSE
from synthcore.runs.storage.request import Inputs
from synthcore.ui.inputs import controls, painting
from synthcore.ui.inputs.slots import slot
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.state import services
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.pictures import PictureDraft, PictureState

LAYERS: painting.Layers = {"keep": ("Keep", "Paint over what must stay whole.")}
_SHAPES = "1:1", "4:5", "9:16", "16:9", "3:1"
_FREE = "Free"
_WIDTHS = 30, 300  # In percent of the photo's.
_SECONDS_A_PIXEL = 1.5e-7


class RecomposeDraft(PictureDraft[RecomposeParameters, Recomposed]):
    PICTURE = "photo"
    ITS_INPUTS = frozenset({"marks"})
    ITS_SETTINGS = frozenset({"width", "height", "seed"})

    def first_state(self) -> PictureState:
        state = super().first_state()
        state.inputs["marks"] = services.store().put(Marks())
        return state


def open_draft() -> RecomposeDraft:
    return RecomposeDraft.open(RECOMPOSE, _samples()[SCENES[0]], lambda _: {"live": SHAPE_TO_SHOW})


def shape_to_come(draft: RecomposeDraft, surface: Surface) -> tuple[int, int]:
    with suppress(InputError):  # The run will say what is wrong.
        return result_shape(draft.parameters, surface.shape)
    return surface.shape


def run(draft: RecomposeDraft, surface: Surface) -> None:
    height, width = shape_to_come(draft, surface)
    draft.run(lambda _: 0.5 + _SECONDS_A_PIXEL * height * width)


def shapes(draft: RecomposeDraft) -> None:
    def choose(shape: str) -> None:
        draft.change(aspect=None if shape == _FREE else shape, width=None, height=None)

    chosen = draft.parameters.aspect or _FREE
    names = {name: name for name in (*_SHAPES, chosen, _FREE) if name != _FREE} | {_FREE: _FREE}
    with st.container(key="shapes"):
        controls.choice("Shape", names, "recompose.aspect", chosen, choose)


def sidebar(draft: RecomposeDraft, surface: Surface) -> None:
    def set_width(percent: int) -> None:
        draft.change(aspect=None, width=round(percent * surface.shape[1] / 100), height=None)

    with st.sidebar:
        slot(
            "photo",
            surface.key,
            draft.references("photo"),
            lambda photos: draft.put(photo=photos[0]),
            "Any common format. You can also paste or drop it. Where it was taken is not kept.",
            samples={name: str(inputs["photo"]) for name, inputs in _samples().items()},
        )
        percent = round(100 * shape_to_come(draft, surface)[1] / surface.shape[1])
        st.slider(
            "Width",
            min(percent, _WIDTHS[0]),
            max(percent, _WIDTHS[1]),
            format="%d%%",
            help="Any width, beside the photo's own.",
            **controls.bound("recompose.width", percent, set_width),
        )
        controls.basic(draft, without={"aspect", "width", "height"})
        if mask := controls.section("Mask file", "recompose.mask"):
            with mask:
                painting.mask_file(surface, "keep", "keep")
        controls.advanced(draft)


@remembered(1)
def _samples() -> dict[str, Inputs]:
    return {name: example_scene(services.store(), name) for name in SCENES}
