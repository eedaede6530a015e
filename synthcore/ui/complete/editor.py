"""The photo being worked on, its marks, and the way back through both."""

from dataclasses import dataclass
from itertools import starmap
from typing import TypeAlias

import streamlit as st

from synthcore.assets.photos import REMOVALS
from synthcore.media.masks import transparent
from synthcore.media.masks.marks import Marks, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.completion.parameters import PRESETS, CompleteParameters, estimate_seconds
from synthcore.methods.completion.result import Completed
from synthcore.runs.catalogue.openings import example_click, example_removal
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.runs.storage.request import Inputs, Reference
from synthcore.ui.inputs.painting import Layers
from synthcore.ui.inputs.surface import Surface
from synthcore.ui.state import services
from synthcore.ui.state.changes import whole
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.live import Finished

CompleteDraft: TypeAlias = Draft[CompleteParameters, Completed]
Filled: TypeAlias = Finished[CompleteParameters, Completed]
_EDITED = " (edited)"
LAYERS: Layers = {
    "hole": ("Remove", "Paint over the object, and its shadow."),
    "avoid": ("Don't copy", "Paint over what must not turn up in the fill."),
    "guide": ("Guide", "Trace a line that should go on through the hole, and well past it."),
}


@dataclass(frozen=True)
class Editor:
    draft: CompleteDraft

    @classmethod
    def open(cls) -> "Editor":
        editor = cls(Draft.open(COMPLETE, samples()[next(iter(REMOVALS))], lambda _: PRESETS))
        if editor.draft.parameters.invert:  # From the URL.
            with whole():
                editor.draft.change(invert=False)
                editor.invert()
        return editor

    @property
    def surface(self) -> Surface:
        return Surface.of(self.draft, "photo")

    @property
    def filled(self) -> Filled | None:
        """The last result, unless it is of another photo."""
        last = self.draft.live.finished
        return last if last and last.inputs["photo"] == self.draft.inputs["photo"] else None

    @property
    def earlier(self) -> tuple[Reference, CompleteParameters] | None:
        """The photo that this one was kept from, and its settings."""
        return self._kept_from.get(self.draft.reference("photo"))

    def run(self) -> None:
        holes = [stamp for stamp in self.surface.marks().stamps if stamp.layer == "hole"]
        area = sum(stamp.box.height * stamp.box.width * stamp.pixels.mean() for stamp in holes)
        rim = 2 * sum(self.surface.shape)
        self.draft.run(lambda chosen: estimate_seconds(area + rim * chosen.extend, chosen))

    def invert(self) -> None:
        """Turn the marks themselves round, so that the canvas shows what is removed."""
        surface = self.surface
        masks = {layer: surface.marks().mask(layer, surface.shape) for layer in LAYERS}
        masks["hole"] = ~masks["hole"]
        surface.mark(Marks().adding(*starmap(Stamp.trimmed, masks.items())))

    def use(self, photo: Reference) -> None:
        """Go on to another photo. A sample comes marked or clicked, and clear pixels marked."""
        store = services.store()
        name = next((name for name, each in samples().items() if each["photo"] == photo), None)
        if name is not None:
            marks = samples()[name]["marks"]
        else:
            hole = Stamp.trimmed("hole", transparent(store.get(photo, Picture).pixels))
            marks = store.put(Marks().adding(hole))
        self.draft.swap("photo", photo, marks=marks)
        self.draft.change(extend=0)
        if name and (click := example_click(name)) and not self.surface.marks().stamps:
            self.surface.click(click)

    def keep(self, filled: Filled) -> None:
        """Take a result as the photo, under the photo's name. `step_back` returns."""
        before = str(filled.inputs["photo"])
        name = services.source(before, Picture).name.removesuffix(_EDITED) + _EDITED
        photo = services.bring(filled.result.picture, name)
        self._kept_from[photo] = before, filled.parameters
        self.draft.swap("photo", photo, marks=services.store().put(Marks()))
        self.draft.change(extend=0)

    def step_back(self) -> None:
        if earlier := self.earlier:
            self.use(earlier[0])
            self.draft.parameters = earlier[1]

    @property
    def _kept_from(self) -> dict[Reference, tuple[Reference, CompleteParameters]]:
        return st.session_state.setdefault("complete.kept_from", {})


@st.cache_resource(show_spinner=False)
def samples() -> dict[str, Inputs]:
    return {name: example_removal(services.store(), name) for name in REMOVALS}
