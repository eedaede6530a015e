"""The grid of results, and the one that the visitor has chosen."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import streamlit as st

from synthcore.media.collections import sheets
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import is_large
from synthcore.media.colours import MADE, REAL, TRAINING
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import encode_image
from synthcore.methods.patch_synthesis.drawing import like_collection
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.ui.assess import sets
from synthcore.ui.display.pictures import Tile, picker, sheet_layout, tiles
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.results import actions
from synthcore.ui.state import services, tab
from synthcore.ui.state.live import Finished

Made: TypeAlias = Finished[GenerateParameters, Generated]
_CHOSEN = "generate.chosen"


@dataclass(frozen=True)
class View:
    """A finished run, the examples it was made from, and the image in focus."""

    made: Made
    examples: Collection
    chosen: int

    @classmethod
    def of(cls, made: Made) -> "View":
        examples = services.collection(str(made.inputs["collection"]))
        shown = min(len(made.result.images), sheets.MOST_ON_A_PAGE)
        return cls(made, examples, min(tab.state().get(_CHOSEN, 0), shown - 1))

    @property
    def result(self) -> Generated:
        return self.made.result

    def origin(self) -> list[Tile]:
        """Return the image that the chosen seed was made from, if there is one."""
        tiles = []
        if (index := self.result.seed_indices[self.chosen]) >= 0:
            name = "Started from" if self.result.method == "parts" else "Test image"
            tiles.append(Tile(self.examples.images[index], name, REAL))
        if "drawing" in self.made.inputs:
            drawing = services.store().get(str(self.made.inputs["drawing"]), Picture)
            tiles.append(Tile(like_collection(drawing.pixels, self.examples), "Your picture", REAL))
        return tiles[::-1]

    def seed(self) -> list[Tile]:
        """Return the few pixels that the chosen image grew from, if it was grown."""
        seed = self.result.layers[0][self.chosen]
        caption = f"Its {seed.shape[1]}×{seed.shape[0]} seed"
        return [Tile(seed, caption)] if self.result.method == "patches" else []


def grid(draft: GenerateDraft, collection: Collection) -> None:
    """Show the images as they form. The old ones stay until there are new ones."""
    live = draft.live

    def pick(cell: int) -> None:
        tab.state()[_CHOSEN] = cell

    def draw(preview: bytes | None) -> None:
        to_come = sheet_layout(min(draft.parameters.count, sheets.MOST_ON_A_PAGE), collection.shape)
        layout = to_come
        chosen = None
        note = live.note(preview is not None)
        if preview is None and live.finished is not None:
            view = View.of(live.finished)
            images = view.result.images[: sheets.MOST_ON_A_PAGE]
            preview = encode_image(sheets.contact_sheet(images))
            layout = sheet_layout(len(images), view.examples.shape)
            chosen = view.chosen
        forming = live.forming("preview", **to_come, chosen=None, note="")
        picker(preview, layout, chosen, pick, note, forming)

    with st.container(key="result", gap="xsmall"):
        live.follow(draw)
        with actions.row():
            actions.shuffle(draft)
            actions.download_and_share(live)
            actions.send_to(live)
            actions.assess(live, lambda made: sets.assess_run(made.id))
    if made := live.finished:
        count = len(made.result.images)
        sets.remember(made.id)
        if count > sheets.MOST_ON_A_PAGE:
            st.caption(
                f"The grid shows the first {sheets.MOST_ON_A_PAGE}. Downloads hold them all."
            )


def excerpt(result: Generated) -> Picture:
    """Return the first few images, large enough to be judged."""
    large = is_large((result.images.shape[1], result.images.shape[2]))
    sheet = sheets.contact_sheet(result.images[: 4 if large else 16])
    return Picture(pixels=sheets.enlarge(sheet, 1 if large else 3))


def advice(view: View) -> None:
    if view.result.advice:
        st.warning("\n\n".join(view.result.advice), icon=":material/lightbulb:")


def chosen_image(view: View) -> None:
    """Show the chosen image between where it started and the closest thing to a copy."""
    result = view.result
    index = view.chosen
    st.subheader(f"Result {index + 1}", anchor=False)
    start = [*view.origin(), *view.seed()]
    compared = [
        Tile(result.images[index], "New image", MADE),
        Tile(view.examples.images[result.nearest[index]], "Closest training image", TRAINING),
    ]
    if "drawing" in view.made.inputs:
        tiles(start + compared, columns=4, width=240)
    else:
        tiles(compared, columns=2, width=240)
        tiles(start, columns=4, width=240)
    st.caption(f"{_originality(result, index)} Click another to see it.")


def _originality(result: Generated, index: int) -> str:
    """Say how new an image is. Only the copy test can say whether it is a copy."""
    if not np.isfinite(result.spacings[index]):
        return "The training images are all the same."
    if result.copied is not None and result.copied[index]:
        return "It is a copy of a training image."
    originality = result.distances[index] / result.spacings[index]
    return f"Its originality is {originality:.2f}. A plain copy has 0, and a real image about 1."
