"""A texture as it forms, and what can be done with it."""

from typing import TypeAlias

from synthcore.media.pictures.pixels import Picture
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import Texture
from synthcore.ui import results
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.results.sending import Subject
from synthcore.ui.state import services
from synthcore.ui.state.live import Finished
from synthcore.ui.texture.sidebar import TextureDraft

Made: TypeAlias = Finished[TextureParameters, Texture]


def show(draft: TextureDraft, blend: Blend) -> None:
    parameters, made = draft.parameters, draft.live.finished
    filling = parameters.task == "inpaint"
    results.show(
        draft,
        blend.surface().shape if filling else (parameters.height, parameters.width),
        "Filled" if filling else "New texture",
        subject=None if made and not made.result.examples else _to_assess,
    )


def _to_assess(made: Made) -> Subject:
    result, chosen = made.result, made.parameters
    name = f"{chosen.matching.capitalize()}, {chosen.steps} steps, seed {chosen.seed}"
    name += ", against the first of its examples" * (len(result.examples) > 1)
    example = Picture(pixels=result.examples[0], profile=result.profile)
    if chosen.task == "inpaint":
        example = services.store().get(made.inputs["examples"][0], Picture)
    return example, result.picture, name
