"""The photo, the styles and the regions that tie them, and the sidebar that sets them."""

import math
from typing import TypeAlias

import streamlit as st

from synthcore.assets.styles import PAIRS, STYLES, sample_style
from synthcore.media.marks import REGIONS, Marks
from synthcore.media.pixels import Picture
from synthcore.media.reading import read_image
from synthcore.media.sources import File
from synthcore.methods.style.parameters import (
    LEAST_SIDE,
    PRESETS,
    StyleParameters,
    estimate_seconds,
)
from synthcore.methods.style.result import Stylized
from synthcore.runs.examples import example_style
from synthcore.runs.registry import STYLE
from synthcore.runs.request import Inputs, Reference
from synthcore.ui import controls, frames, painting, services
from synthcore.ui.blends import Blend
from synthcore.ui.draft import Draft
from synthcore.ui.uploads import upload

StyleDraft: TypeAlias = Draft[StyleParameters, Stylized]
_HINT = "Paint a part of the photo, and in the same colour the part of the style it should take."
_LAYERS: painting.Layers = {layer: (f"Region {n}", _HINT) for n, layer in enumerate(REGIONS, 1)}
LONG_WORK = 60  # seconds. Previews come at once, so a run need not be short to feel live.


def open_draft() -> tuple[StyleDraft, Blend]:
    draft = Draft.open(STYLE, _pairs()[next(iter(PAIRS))], lambda _: PRESETS)
    return draft, Blend(draft, "styles", "style")


def shape_to_come(draft: StyleDraft, chosen: StyleParameters | None = None) -> tuple[int, int]:
    chosen = chosen or draft.parameters
    if "content" not in draft.inputs:
        return chosen.height, chosen.width
    height, width = services.store().get(draft.reference("content"), Picture).pixels.shape[:2]
    scale = max(chosen.size / max(height, width), LEAST_SIDE / min(height, width))
    return math.ceil(height * scale), math.ceil(width * scale)


def is_random(draft: StyleDraft) -> bool:
    return "content" not in draft.inputs or draft.parameters.start == "noise"


def unused(draft: StyleDraft) -> set[str]:
    """Return the parameters that have no effect with these inputs."""
    if "content" not in draft.inputs:
        return {"size", "balance", "keep_colours", "start"}
    return {"width", "height"} if is_random(draft) else {"width", "height", "seed"}


def run(draft: StyleDraft) -> None:
    draft.run(
        lambda chosen: estimate_seconds(math.prod(shape_to_come(draft, chosen)), chosen),
        long_from=LONG_WORK,
    )


def sidebar(draft: StyleDraft, blend: Blend) -> None:
    def use_pair(name: str) -> None:
        draft.inputs = dict(_pairs()[name])

    def use_photo(files: list[File]) -> None:
        photo = services.store().put(read_image(files[0]))
        draft.inputs |= {"content": photo, "marks": services.store().put(Marks())}

    def free(unguided: bool) -> None:
        """Put the photo aside, or take it back."""
        if unguided:
            st.session_state["style.aside"] = {k: draft.inputs.pop(k) for k in ("content", "marks")}
        else:
            first = {k: _pairs()[next(iter(PAIRS))][k] for k in ("content", "marks")}
            draft.inputs |= st.session_state.get("style.aside", first)

    guided = "content" in draft.inputs
    with st.sidebar:
        pictures = {
            name: (str(pair["content"]), pair["styles"][0]) for name, pair in _pairs().items()
        }
        shown = draft.inputs.get("content"), *blend.pictures
        chosen = next((name for name, pair in pictures.items() if pair == shown), None)
        frames.gallery("Photo and style", "style", pictures, chosen, use_pair)
        about = "It works best when the style shows things like the photo's, at a like size."
        upload(
            "Your photo",
            f"style.photo.{draft.links_opened}",
            use_photo,
            many=False,
            description=about,
        )
        blend.uploader("A painting or a photo. Several files share the picture out.", blend.take)
        controls.preset_picker(draft)
        controls.basic(draft, without=unused(draft))
        in_use = len(blend.pictures) > 1 or not guided
        if more := controls.section("Mix, or do without a photo", "style.more", in_use=in_use):
            with more:
                blend.mixer(_styles())
                st.toggle(
                    "No photo",
                    help="Synthesize the style freely.",
                    **controls.bound("style.free", not guided, free),
                )
        controls.advanced(draft, without=unused(draft))


def pictures(draft: StyleDraft, blend: Blend) -> None:
    """Show the photo above the styles."""
    if "content" in draft.inputs:
        frames.stored(draft.reference("content"), "Photo", "style.content", room=40)
    blend.show(room=40)


def tying(draft: StyleDraft) -> bool:
    """Show the switch for the regions' canvases. Regions in force keep it on."""
    if "content" not in draft.inputs:
        return False
    marked = bool(services.store().get(draft.reference("marks"), Marks).stamps)
    return controls.held_on("Tie regions together", "style.tying", marked)


def regions(draft: StyleDraft, blend: Blend) -> None:
    """Show the photo and the first style as canvases."""
    photo, marks = draft.reference("content"), draft.reference("marks")
    surface = painting.Surface("style", photo, marks, lambda new: draft.inputs.update(marks=new))
    tools = painting.toolbar(surface, _LAYERS, zoomable=False)
    for column, each in zip(st.columns(2), (surface, blend.surface()), strict=True):
        with column:
            painting.paint(each, tools.on(each))


@st.cache_resource(show_spinner=False)
def _pairs() -> dict[str, Inputs]:
    return {name: example_style(services.store(), name) for name in PAIRS}


@st.cache_resource(show_spinner=False)
def _styles() -> dict[str, Reference]:
    return {name: services.store().put(sample_style(name), sample=True) for name in STYLES}
