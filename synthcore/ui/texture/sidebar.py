"""The sidebar of the texture page: examples, task, parameters, and the optional inputs."""

from functools import partial
from typing import TypeAlias

import numpy as np
import streamlit as st

from synthcore.assets.photos import sample_photo
from synthcore.media.marks import Layer, Marks, Stamp
from synthcore.media.masks import to_mask, transparent
from synthcore.media.pixels import Picture
from synthcore.media.reading import read_image
from synthcore.media.sources import File
from synthcore.methods.texture.parameters import PRESETS, TextureParameters, estimate_seconds
from synthcore.methods.texture.result import MaterialMap, Texture
from synthcore.runs.examples import TEXTURE_TO_SHOW, example_texture
from synthcore.runs.registry import TEXTURE
from synthcore.runs.request import Inputs, Reference
from synthcore.ui import controls, services
from synthcore.ui.blends import Blend
from synthcore.ui.draft import Draft
from synthcore.ui.texture import examples
from synthcore.ui.uploads import upload

TextureDraft: TypeAlias = Draft[TextureParameters, Texture]
_PRESETS = {name: TEXTURE_TO_SHOW.with_preset(preset) for name, preset in PRESETS.items()}
_TO_FILL = "Pebbles"  # The opening sample is one flower, and no texture to fill a hole from.
_MAPS = "normal", "roughness", "height"


def open_draft() -> tuple[TextureDraft, Blend]:
    draft = Draft.open(TEXTURE, _first_inputs(), lambda _: _PRESETS)
    blend = Blend(draft, "examples", "example")
    offered, task = st.session_state.get("texture.offered"), draft.parameters.task
    if offered != (blend.pictures[0], task):
        if task == "inpaint" and draft.inputs == _first_inputs() and task not in (offered or ()):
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
    if draft.parameters.task == "inpaint":
        return {"width", "height", "tile", "zoom", "follow", "map_weight"}
    optional = {"start": "follow", "maps": "map_weight"}
    return {"grow", *(name for needed, name in optional.items() if needed not in draft.inputs)}


def sidebar(draft: TextureDraft, blend: Blend) -> None:
    def take(pictures: list[Reference]) -> None:
        blend.take(pictures)
        draft.drop("maps")  # They were of the last example.

    filling = draft.parameters.task == "inpaint"
    with st.sidebar:
        controls.only(draft, "task")
        examples.sample_gallery(blend, "texture", take)
        blend.uploader(examples.UPLOAD_HELP, take)
        controls.preset_picker(draft)
        controls.basic(draft, without=unused(draft) | {"follow", "task"})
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
                upload(
                    "A mask",
                    f"texture.mask.{draft.links_opened}.{blend.pictures[0]}",
                    partial(_use_mask, blend, "hole" if filling else "sample"),
                    many=False,
                    description=f"White marks what to {'fill' if filling else 'sample'}.",
                )
                controls.only(draft, "invert")
        controls.advanced(draft, without=unused(draft) | {"invert"})


def _layout(draft: TextureDraft) -> None:
    def start_from(picture: Picture) -> None:
        draft.inputs["start"] = services.store().put(picture)

    upload(
        "A picture to start from",
        f"texture.start.{draft.links_opened}",
        lambda files: start_from(read_image(files[0])),
        many=False,
        description="Its light and dark parts give the texture its layout.",
    )
    if "start" in draft.inputs:
        if draft.parameters.route == "fast":
            controls.only(draft, "follow")
        st.button("Start from noise", on_click=draft.drop, args=["start"])
    else:
        st.button("Try it with a cat", on_click=lambda: start_from(sample_photo("chelsea")))


def _maps(draft: TextureDraft, blend: Blend) -> None:
    store = services.store()
    held = {store.get(each, MaterialMap).name: each for each in draft.references("maps")}

    def take(name: str, files: list[File]) -> None:
        layer = MaterialMap(name=name, picture=read_image(files[0]))
        layer.check_fits(blend.surface().shape)
        draft.inputs["maps"] = tuple((held | {name: store.put(layer)}).values())

    for name in _MAPS:
        key = f"texture.map.{name}.{draft.links_opened}.{blend.pictures[0]}"
        description = "Of the same surface as the example. It comes out in register."
        upload(
            f"{name.capitalize()} map",
            key,
            partial(take, name),
            many=False,
            description=description,
        )
    if held:
        st.button("Drop the maps", on_click=draft.drop, args=["maps"])


def _use_mask(blend: Blend, layer: Layer, files: list[File]) -> None:
    surface = blend.surface()
    mask = to_mask(read_image(files[0]).pixels, surface.shape, files[0].name)
    surface.mark(Marks().adding(Stamp.trimmed(layer, mask)))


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
