"""The sidebar of the texture page: examples, task, parameters, and the optional inputs."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import streamlit as st

from synthcore.assets.photos import sample_photo
from synthcore.media.masks import transparent
from synthcore.media.masks.marks import Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.reading import read_image
from synthcore.media.sources import File
from synthcore.methods.texture.parameters import PRESETS, TextureParameters, estimate_seconds
from synthcore.methods.texture.result import MaterialMap, Texture
from synthcore.runs.catalogue.examples import TEXTURE_TO_SHOW, example_texture, put_sample
from synthcore.runs.catalogue.registry import TEXTURE
from synthcore.runs.storage.request import Inputs, Reference
from synthcore.ui.inputs import controls
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.inputs.painting import mask_file
from synthcore.ui.inputs.uploads import upload
from synthcore.ui.state import services
from synthcore.ui.state.changes import button, whole
from synthcore.ui.state.draft import Draft
from synthcore.ui.texture import examples

TextureDraft: TypeAlias = Draft[TextureParameters, Texture]
PAGE_PRESETS = {name: TEXTURE_TO_SHOW.with_preset(preset) for name, preset in PRESETS.items()}
_TO_FILL = "Pebbles"  # The opening sample is one flower, and no texture to fill a hole from.
_MAPS = "normal", "roughness", "height"


def open_draft() -> tuple[TextureDraft, Blend]:
    draft = Draft.open(TEXTURE, _first_inputs(), lambda _: PAGE_PRESETS)
    blend = Blend(draft, "examples", "example")
    offered, task = st.session_state.get("texture.offered"), draft.parameters.task
    if offered != (blend.pictures[0], task):
        with whole():
            untouched = draft.inputs == _first_inputs() and task not in (offered or ())
            if task == "inpaint" and untouched:
                blend.take([examples.samples()[_TO_FILL]])
            st.session_state["texture.offered"] = blend.pictures[0], task
            _offer_a_hole(blend)
    return draft, blend


def run(draft: TextureDraft, blend: Blend) -> None:
    given = blend.pixels()

    def estimate(chosen: TextureParameters) -> float:
        pixels = chosen.width * chosen.height
        if chosen.task == "inpaint":
            pixels = min(given, 4 * chosen.example_size**2) // 2
        return estimate_seconds(pixels, given, chosen)

    draft.run(estimate)


def unused(draft: TextureDraft) -> set[str]:
    """Return the parameters that have no effect on this task and these inputs."""
    chosen = draft.parameters
    led = "start" in draft.inputs or len(draft.references("examples")) > 1
    melts = chosen.route == "paper" or (chosen.task == "synthesize" and led)
    idle = (
        {"structure"}
        if melts
        else {"steps", "dual_steps", "matching"}
        if chosen.structure
        else set()
    )
    if chosen.task == "inpaint":
        return idle | {"width", "height", "tile", "zoom", "follow", "map_weight"}
    optional = {"start": "follow", "maps": "map_weight"}
    return idle | {
        "grow",
        *(name for needed, name in optional.items() if needed not in draft.inputs),
    }


def sidebar(draft: TextureDraft, blend: Blend) -> bool:
    """Show the controls, and return whether the example is being painted on."""

    def take(pictures: Sequence[Reference]) -> None:
        """Maps belong to their example."""
        aside = st.session_state.setdefault("texture.maps.aside", {})
        aside[blend.pictures] = draft.inputs.get("maps")
        blend.take(pictures)
        draft.put(maps=aside.get(blend.pictures))

    filling = draft.parameters.task == "inpaint"
    with st.sidebar:
        controls.only(draft, "task")
        blend.slot(examples.samples(), examples.UPLOAD_HELP, take)
        controls.preset_picker(draft)
        controls.basic(draft, without=unused(draft) | {"follow", "task"})
        paints = filling or examples.choosing(blend)
        mixed = len(blend.pictures) > 1
        if not filling and (
            more := controls.section("Mix, layout and maps", "texture.more", in_use=mixed)
        ):
            with more:
                if "maps" not in draft.inputs:
                    blend.mixer(examples.samples())
                _layout(draft)
                if not mixed:
                    _maps(draft, blend)
        if mask := controls.section("Mask file", "texture.mask"):
            with mask:
                if filling:
                    mask_file(blend.surface(), "hole", "fill")
                else:
                    mask_file(blend.surface(), "sample", "sample")
                controls.only(draft, "invert")
        controls.advanced(draft, without=unused(draft) | {"invert"})
    return paints


def _layout(draft: TextureDraft) -> None:
    def try_the_cat() -> None:
        draft.put(start=put_sample(services.store(), sample_photo("chelsea"), "Cat"))

    upload(
        "A picture to start from",
        "texture-start",
        lambda files: draft.put(start=services.bring(read_image(files[0]), files[0].name)),
        many=False,
        description="Its light and dark parts give the texture its layout.",
        in_use=[services.source(each, Picture).name for each in draft.references("start")],
    )
    if "start" in draft.inputs:
        if draft.parameters.route == "fast":
            controls.only(draft, "follow")
        button("Start from noise", partial(draft.put, start=None))
    else:
        button("Try it with a cat", try_the_cat)


def _maps(draft: TextureDraft, blend: Blend) -> None:
    def held() -> dict[str, Reference]:
        store = services.store()
        return {store.get(each, MaterialMap).name: each for each in draft.references("maps")}

    def take(name: str, files: list[File]) -> None:
        layer = MaterialMap(name=name, picture=read_image(files[0]))
        layer.check_fits(blend.surface().shape)
        draft.put(maps=tuple((held() | {name: services.bring(layer, files[0].name)}).values()))

    for name in _MAPS:
        reference = held().get(name)
        upload(
            f"{name.capitalize()} map",
            f"texture-map-{name}",
            partial(take, name),
            many=False,
            description="Of the same surface as the example. It comes out in register.",
            in_use=[services.source(reference, MaterialMap).name] if reference else [],
        )
    if held():
        button("Drop the maps", partial(draft.put, maps=None))


def _offer_a_hole(blend: Blend) -> None:
    """Mark what is transparent or, so that there is something to see, a part of a sample."""
    marks, picture = blend.use().marks, blend.pictures[0]
    if blend.draft.parameters.task == "inpaint" and all(s.layer != "hole" for s in marks.stamps):
        hole = transparent(services.store().get(picture, Picture).pixels)
        if picture in examples.samples().values():
            rows, columns = np.indices(hole.shape) / np.reshape(hole.shape, (2, 1, 1))
            hole = np.hypot(rows - 0.72, columns - 0.68) < 0.15
        blend.change(0, marks=marks.adding(Stamp.trimmed("hole", hole)))


@st.cache_resource(show_spinner=False)
def _first_inputs() -> Inputs:
    return example_texture(services.store())
