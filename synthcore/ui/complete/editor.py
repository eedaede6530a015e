"""The photo being worked on, its marks, and the way back through both."""

from dataclasses import dataclass, field
from itertools import starmap
from typing import TypeAlias

import streamlit as st

from synthcore.assets.photos import REMOVALS
from synthcore.media.marks import Marks, Stamp
from synthcore.media.masks import transparent
from synthcore.media.pixels import Picture
from synthcore.methods.completion.parameters import PRESETS, CompleteParameters, estimate_seconds
from synthcore.methods.completion.result import Completed
from synthcore.runs.examples import example_removal
from synthcore.runs.registry import COMPLETE
from synthcore.runs.request import Inputs
from synthcore.ui import services
from synthcore.ui.draft import Draft
from synthcore.ui.live import Finished
from synthcore.ui.painting import Layers, Surface

CompleteDraft: TypeAlias = Draft[CompleteParameters, Completed]
Filled: TypeAlias = Finished[CompleteParameters, Completed]
LAYERS: Layers = {
    "hole": ("Remove", "Paint over the object, and its shadow."),
    "avoid": ("Don't copy", "Paint over what must not turn up in the fill."),
    "guide": ("Guide", "Trace a line that should go on through the hole, and well past it."),
}


@dataclass
class Editor:
    draft: CompleteDraft
    kept: list[tuple[Inputs, CompleteParameters]] = field(default_factory=list)
    links_opened: int = 0

    @classmethod
    def open(cls) -> "Editor":
        draft = Draft.open(COMPLETE, sample_inputs(next(iter(REMOVALS))), lambda _: PRESETS)
        editor: Editor = st.session_state.setdefault("complete.editor", cls(draft))
        if editor.links_opened != draft.links_opened:
            editor.links_opened, editor.kept = draft.links_opened, []
        if draft.parameters.invert:  # From the URL.
            draft.change(invert=False)
            editor.invert()
        return editor

    @property
    def photo(self) -> Picture:
        return services.store().get(self.draft.reference("photo"), Picture)

    @property
    def surface(self) -> Surface:
        photo, marks = self.draft.reference("photo"), self.draft.reference("marks")
        return Surface("complete", photo, marks, lambda new: self.draft.inputs.update(marks=new))

    @property
    def marks(self) -> Marks:
        return services.store().get(self.draft.reference("marks"), Marks)

    @property
    def shape(self) -> tuple[int, int]:
        return self.photo.pixels.shape[0], self.photo.pixels.shape[1]

    @property
    def filled(self) -> Filled | None:
        """The last result, unless it is of another photo."""
        last = self.draft.live.finished
        return last if last and last.inputs["photo"] == self.draft.inputs["photo"] else None

    def run(self) -> None:
        holes = [stamp for stamp in self.marks.stamps if stamp.layer == "hole"]
        area = sum(stamp.box.height * stamp.box.width * stamp.pixels.mean() for stamp in holes)
        rim = 2 * sum(self.shape)
        self.draft.run(lambda chosen: estimate_seconds(area + rim * chosen.extend, chosen))

    def invert(self) -> None:
        """Turn the marks themselves round, so that the canvas shows what is removed."""
        masks = {layer: self.marks.mask(layer, self.shape) for layer in LAYERS}
        masks["hole"] = ~masks["hole"]
        self.mark(Marks().adding(*starmap(Stamp.trimmed, masks.items())))

    def mark(self, marks: Marks) -> None:
        self.surface.mark(marks)

    def use(self, inputs: Inputs) -> None:
        """Go on to another photo. `step_back` returns to this one."""
        self.kept.append((dict(self.draft.inputs), self.draft.parameters))
        self.draft.inputs = dict(inputs)
        self.draft.change(extend=0)

    def use_photo(self, photo: Picture) -> None:
        marks = Marks().adding(Stamp.trimmed("hole", transparent(photo.pixels)))
        self.use({"photo": services.store().put(photo), "marks": services.store().put(marks)})

    def keep(self) -> None:
        if (filled := self.draft.live.current) is not None:
            store = services.store()
            self.use({"photo": store.put(filled.result.picture), "marks": store.put(Marks())})

    def step_back(self) -> None:
        if self.kept:
            inputs, self.draft.parameters = self.kept.pop()
            self.draft.inputs = dict(inputs)


@st.cache_resource(show_spinner=False)
def sample_inputs(name: str) -> Inputs:
    return example_removal(services.store(), name)
