"""The picture as it sharpens, and what can be done with it."""

from typing import TypeAlias

from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.result import Stylized
from synthcore.ui import results
from synthcore.ui.results.sending import Subject
from synthcore.ui.state.live import Finished
from synthcore.ui.style.inputs import StyleDraft, is_random, shape_to_come

Painted: TypeAlias = Finished[StyleParameters, Stylized]


def show(draft: StyleDraft) -> None:
    results.show(draft, shape_to_come(draft), "Result", random=is_random(draft), subject=_to_assess)


def _to_assess(made: Painted) -> Subject:
    term = {"mrf": "Patches", "gram": "Gram"}[made.parameters.loss]
    name = f"{term}, photo weight {made.parameters.balance:g}"
    return Picture(pixels=made.result.styles[0]), made.result.picture, name
