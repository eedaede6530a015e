"""Single images against their example: the table, its rows, and the way here from a result."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import streamlit as st

from synthcore.assessment.single.model import ImageComparison, ImageParameters, NamedPicture
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.display import fitted, for_screen
from synthcore.media.pixels import Picture, resize
from synthcore.media.reading import read_image
from synthcore.media.sources import File
from synthcore.runs.examples import TEXTURE_TO_SHOW, example_images, example_texture
from synthcore.runs.registry import ASSESS_IMAGES, TEXTURE
from synthcore.runs.request import Inputs, Reference, Request
from synthcore.ui import actions, controls, frames, modes, services
from synthcore.ui.assess.points import PatchPoints
from synthcore.ui.assess.scatters import scatters
from synthcore.ui.assess.table import Line, show_table
from synthcore.ui.draft import Draft
from synthcore.ui.live import Live
from synthcore.ui.tabs import lazy_tabs
from synthcore.ui.text import show_notices
from synthcore.ui.uploads import upload

ImagesDraft: TypeAlias = Draft[ImageParameters, ImageComparison]
_MOST = 6
_COLUMNS = {
    "Transport": "How far its patches are from the example's, at four scales. Lower is closer.",
    "OT ratio": "The same, over that of the example itself. Near 1 is as close as can be.",
    "Sharpness": "Its fine contrast over the example's. Blur flatters the transport.",
    "Originality": "Near 0 its patches are copies. Near 1 they are new.",
    "VGG Gram": "Gatys's distance between feature statistics. Lower is closer.",
    "VGG Fréchet": "As SIFID, but on VGG's features and not Inception's. Lower is closer.",
}


def assess_button(subject: Callable[[], tuple[Picture, Picture, str]]) -> None:
    """Offer to score a result. `subject` gives the example, the result and its name.

    It joins the visitor's table, if that is of the same example.
    """
    if actions.assess():
        store, (example, picture, name) = services.store(), subject()
        reference, image = store.put(example), store.put(NamedPicture(name=name, picture=picture))
        draft: ImagesDraft | None = st.session_state.get(f"draft.{ASSESS_IMAGES.name}")
        rows = (
            draft.references("images") if draft and draft.inputs.get("example") == reference else ()
        )
        inputs: Inputs = {
            "example": reference,
            "images": tuple(dict.fromkeys((*rows, image)))[-_MOST:],
        }
        modes.go_to(Request.of(ASSESS_IMAGES, ImageParameters(), inputs))


def page() -> None:
    draft = _open_draft()
    _sidebar(draft)
    if not draft.references("images"):
        frames.stored(draft.reference("example"), "Example", "images.alone", room=40)
        st.info("Add the images that were made from this example.", icon=":material/upload:")
        return
    live = draft.run()
    table = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        with actions.row("content"):
            if (done := live.finished) is not None:
                csv, json = ("scores.csv", done.result.to_csv), ("scores.json", done.result.to_json)
                actions.download({"Scores (CSV)": csv, "Scores (JSON)": json})
                actions.share(done)
        live.follow()
    if done is not None:
        points = PatchPoints(done)
        with table:
            _table(points)
        lazy_tabs(
            "images.tabs", {"Patches": lambda: scatters(points), "Images": lambda: _images(points)}
        )


def _open_draft() -> ImagesDraft:
    draft = Draft.open(ASSESS_IMAGES, {}, lambda _: {DEFAULT_PRESET: ImageParameters()})
    if not draft.inputs:
        texture = Live.of(TEXTURE, "example.texture")
        texture.ask(TEXTURE_TO_SHOW, example_texture(services.store()))
        if (made := texture.result_when_done("Making a texture to assess.")) is None:
            st.stop()
        draft.inputs = dict(example_images(services.store(), made.id))
    return draft


def _sidebar(draft: ImagesDraft) -> None:
    store, uploads = services.store(), st.session_state.setdefault("images.uploads", 0)

    def take_example(files: list[File]) -> None:
        draft.inputs = {"example": store.put(read_image(files[0])), "images": ()}

    def take_images(files: list[File]) -> None:
        named = [NamedPicture(name=file.name, picture=read_image(file)) for file in files[:_MOST]]
        rows = dict.fromkeys((*draft.references("images"), *map(store.put, named)))
        draft.inputs["images"] = tuple(rows)[-_MOST:]
        st.session_state["images.uploads"] += 1  # An empty uploader, for the next ones.

    def remove(image: Reference) -> None:
        draft.inputs["images"] = tuple(each for each in draft.references("images") if each != image)

    with st.sidebar:
        key, about = f"images.example.{draft.links_opened}", "A new example starts a new table."
        upload("Your example", key, take_example, many=False, description=about)
        names = {each: store.get(each, NamedPicture).name for each in draft.references("images")}
        controls.removable("Images to compare", names, remove)
        key, about = (
            f"images.upload.{uploads}",
            f"From any method. The table keeps the last {_MOST}.",
        )
        upload("Add images", key, take_images, many=True, description=about)
        controls.basic(draft)
        controls.advanced(draft)


def _table(points: PatchPoints) -> None:
    result, lines = points.compared.result, []
    references = points.compared.inputs["images"]
    for row, colour, reference in zip(result.rows, points.colours, references, strict=True):
        figures = row.transport, row.ot_ratio, row.sharpness, row.originality, row.gram, row.frechet
        texts = [f"{figure:,.2f}" for figure in figures]
        lines.append(Line(row.name, "", colour, texts, _strip(reference)))
    show_table("Image", _COLUMNS, lines)
    show_notices(result.notices)


@st.cache_data(max_entries=32, show_spinner=False)
def _strip(reference: Reference) -> np.ndarray:
    picture = services.store().get(reference, NamedPicture).picture
    return resize(for_screen(picture, fitted(picture.pixels.shape, 400, 400)), 48, 160, crop=True)


def _images(points: PatchPoints) -> None:
    inputs, columns = points.compared.inputs, st.columns(3)
    with columns[0]:
        frames.stored(str(inputs["example"]), "Example", "images.frame")
    for number, reference in enumerate(inputs["images"], 1):
        named = services.store().get(reference, NamedPicture)
        with columns[number % 3]:
            url = frames.picture_url(named.picture.pixels, named.picture.profile)
            frames.frame(url, named.picture.pixels.shape, named.name, f"images.frame.{number}")
