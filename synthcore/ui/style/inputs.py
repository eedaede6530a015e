"""The photo, the styles and the regions that tie them, and the sidebar that sets them."""

import math
from collections.abc import Sequence

import streamlit as st

from synthcore.assets.styles import OPENING_PAIR, PHOTOS, STYLES, sample_content, sample_style
from synthcore.media.masks.marks import REGIONS, Marks
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style.parameters import (
    LEAST_SIDE,
    PRESETS,
    StyleParameters,
    estimate_seconds,
)
from synthcore.methods.style.result import Stylized
from synthcore.runs.catalogue.openings import example_style, put_sample
from synthcore.runs.catalogue.registry import STYLE
from synthcore.runs.storage.request import Inputs, Reference
from synthcore.ui.display import frames
from synthcore.ui.inputs import controls, painting
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.inputs.slots import slot
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.internals import DeltaGenerator
from synthcore.ui.state import services, tab
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.draft import Input
from synthcore.ui.state.pictures import PictureDraft, PictureState

_HINT = "Paint a part of the photo, and in the same colour the part of the style it should take."
_LAYERS: painting.Layers = {layer: (str(n), _HINT) for n, layer in enumerate(REGIONS, 1)}
_KEEP: painting.Layers = {"keep": ("Keep", "Paint what should stay as it is. Faces are found.")}
_GUIDED = "correspondence", "faces", "working_size"
LONG_WORK = 60  # seconds. Previews come at once, so a run need not be short to feel live.
LARGE = 3072  # pixels


class StyleDraft(PictureDraft[StyleParameters, Stylized]):
    """A large render is of the picture on screen, so it ends with that picture's inputs."""

    PICTURE = "content"
    ITS_INPUTS = frozenset({"marks"})

    def first_state(self) -> PictureState:
        return PictureState({"marks": self.picture and services.store().put(Marks())}, {})

    def put(self, **inputs: Input) -> None:
        if self.parameters.size >= LARGE:
            self.change(size=self.parameters.solved_size)
        super().put(**inputs)

    def change(self, **values: object) -> None:
        """Render large lowered the working size to that of the picture on screen. Undo that."""
        before = self.parameters
        super().change(**values)
        if before.size >= LARGE > self.parameters.size and "working_size" not in values:
            usual = self.presets[self.preset].working_size
            super().change(working_size=max(usual, before.working_size))


def open_draft() -> tuple[StyleDraft, Blend]:
    draft = StyleDraft.open(STYLE, _first_inputs(), lambda _: PRESETS)
    return draft, Blend(draft, "styles", "style")


def shape_to_come(draft: StyleDraft, chosen: StyleParameters | None = None) -> tuple[int, int]:
    chosen = chosen or draft.parameters
    if "content" not in draft.inputs:
        return chosen.height, chosen.width
    height, width = services.store().get(draft.reference("content"), Picture).pixels.shape[:2]
    scale = max(chosen.size / max(height, width), LEAST_SIDE / min(height, width))
    return math.ceil(height * scale), math.ceil(width * scale)


def is_random(draft: StyleDraft) -> bool:
    chosen = draft.parameters
    return "content" not in draft.inputs or chosen.start == "noise" or chosen.guided


def unused(draft: StyleDraft) -> set[str]:
    """Return the parameters that have no effect with these inputs."""
    idle = {"layers"} if draft.parameters.loss == "gram" else set()
    if "content" not in draft.inputs:
        return idle | {"size", "balance", "keep_colours", "start", *_GUIDED}
    idle |= {"width", "height", *(() if draft.parameters.guided else _GUIDED)}
    return idle if is_random(draft) else idle | {"seed"}


def seconds(draft: StyleDraft, chosen: StyleParameters) -> float:
    pixels = math.prod(shape_to_come(draft, chosen))
    return estimate_seconds(pixels, chosen, "content" in draft.inputs)


def run(draft: StyleDraft) -> None:
    draft.run(lambda chosen: seconds(draft, chosen), long_from=LONG_WORK)


def sidebar(draft: StyleDraft, blend: Blend) -> bool:
    """Show the controls, and return whether regions are being tied together."""

    def free(unguided: bool) -> None:
        """Put the photo aside, or take it back."""
        aside = tab.state().get("style.aside", _first_inputs()["content"])
        tab.state()["style.aside"] = draft.inputs.get("content", aside)
        draft.put(content=None if unguided else tab.state()["style.aside"])

    guided = "content" in draft.inputs
    with st.sidebar:
        slot(
            "photo",
            "style-content",
            draft.references("content"),
            lambda photos: draft.put(content=photos[0]),
            "It works best when the style shows things like the photo's, at a like size. "
            "You can also paste it, or drop it on the photo.",
            samples=_photos(),
            least=LEAST_SIDE,
            small=True,
        )
        about = "A painting or a photo. Several files share the picture out."
        blend.slot(_styles(), about, least=LEAST_SIDE, small=True)
        controls.preset_picker(draft)
        controls.basic(draft, without=unused(draft))
        tying = _tying(draft)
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
    return tying


def pictures(draft: StyleDraft, blend: Blend) -> None:
    """Show the photo above the styles."""
    if "content" in draft.inputs:
        frames.stored(
            draft.reference("content"), "Photo", "style.content", room=30, takes="style-content"
        )
    blend.show(room=30)


def _tying(draft: StyleDraft) -> bool:
    """Show the switch for the regions' canvases. Regions in force keep it on."""
    if "content" not in draft.inputs:
        return False
    marked = bool(services.store().get(draft.reference("marks"), Marks).stamps)
    return controls.held_on("Keep parts, or tie regions", "style.tying", marked)


def regions(draft: StyleDraft, blend: Blend, places: Sequence[DeltaGenerator]) -> None:
    """Show the photo and the first style as canvases."""
    with places[0]:
        painting.paint(Surface.of(draft, "content"), {**_LAYERS, **_KEEP})
    with places[1]:
        painting.paint(blend.surface(), _LAYERS)


@remembered(1)
def _first_inputs() -> Inputs:
    return example_style(services.store(), OPENING_PAIR)


@remembered(1)
def _photos() -> dict[str, Reference]:
    return {name: put_sample(services.store(), sample_content(name), name) for name in PHOTOS}


@remembered(1)
def _styles() -> dict[str, Reference]:
    return {name: put_sample(services.store(), sample_style(name), name) for name in STYLES}
