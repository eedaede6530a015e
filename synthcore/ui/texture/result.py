"""A texture as it forms, and what can be done with it."""

import io
import zipfile
from functools import partial
from typing import TypeAlias

from synthcore.media.pixels import Picture
from synthcore.media.writing import encode_image
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import Texture
from synthcore.ui import actions, results, services
from synthcore.ui.blends import Blend
from synthcore.ui.live import Finished
from synthcore.ui.texture.sidebar import TextureDraft

Made: TypeAlias = Finished[TextureParameters, Texture]


def show(draft: TextureDraft, blend: Blend) -> None:
    parameters, made = draft.parameters, draft.live.finished
    filling = parameters.task == "inpaint"
    results.show(
        draft,
        blend.surface().shape if filling else (parameters.height, parameters.width),
        "Filled" if filling else "New texture",
        files=_more_files,
        subject=_to_assess if made and made.result.examples else None,
    )


def _more_files(made: Made) -> actions.Downloads:
    material = "material.zip", partial(_material, made.result)
    return {"Material (zip)": material} if made.result.maps else {}


def _to_assess(made: Made) -> results.Subject:
    result, chosen = made.result, made.parameters
    name = f"{chosen.matching.capitalize()}, {chosen.steps} steps, seed {chosen.seed}"
    name += ", against the first of its examples" * (len(result.examples) > 1)
    example = Picture(pixels=result.examples[0], profile=result.profile)
    if chosen.task == "inpaint":
        example = services.store().get(made.inputs["examples"][0], Picture)
    return example, result.picture, name


def _material(texture: Texture) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("colour.png", encode_image(texture.image, ".png", texture.profile))
        for name, pixels in texture.maps.items():
            archive.writestr(f"{name if name.isidentifier() else 'map'}.png", encode_image(pixels))
    return file.getvalue()
