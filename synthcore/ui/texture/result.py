"""A texture as it forms, and what can be done with it."""

import io
import zipfile
from functools import partial
from typing import TypeAlias

import streamlit as st

from synthcore.media.pixels import Picture
from synthcore.media.writing import encode_image
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import Texture
from synthcore.ui import actions, frames, services, shell
from synthcore.ui.assess import images
from synthcore.ui.blends import Blend
from synthcore.ui.live import Finished
from synthcore.ui.text import show_notices
from synthcore.ui.texture.sidebar import TextureDraft

Made: TypeAlias = Finished[TextureParameters, Texture]


def picture_of(texture: Texture) -> Picture:
    return Picture(pixels=texture.image, profile=texture.profile)


def show(draft: TextureDraft, blend: Blend) -> None:
    parameters, live = draft.parameters, draft.live
    filling = parameters.task == "inpaint"
    shape = blend.surface().shape if filling else (parameters.height, parameters.width)
    frames.forming(live, shape, "Filled" if filling else "New texture", picture_of)
    if (made := live.finished) is not None:
        with st.container(horizontal=True):
            actions.shuffle(draft)
            files = dict(actions.image_files("Texture", made.result.image, made.result.profile))
            if made.result.maps:
                files["Material (zip)"] = "material.zip", partial(_material, made.result)
            actions.download(files)
            actions.share(made, shell.TEXTURE)
            if made.result.examples:
                images.assess_button(partial(_to_assess, made))
        show_notices(made.result.notices)


def _to_assess(made: Made) -> tuple[Picture, Picture, str]:
    result, chosen = made.result, made.parameters
    name = f"{chosen.matching.capitalize()}, {chosen.steps} steps, seed {chosen.seed}"
    name += ", against the first of its examples" * (len(result.examples) > 1)
    example = Picture(pixels=result.examples[0], profile=result.profile)
    if chosen.task == "inpaint":
        example = services.store().get(made.inputs["examples"][0], Picture)
    return example, picture_of(result), name


def _material(texture: Texture) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("colour.png", encode_image(texture.image, ".png", texture.profile))
        for name, pixels in texture.maps.items():
            archive.writestr(f"{name if name.isidentifier() else 'map'}.png", encode_image(pixels))
    return file.getvalue()
