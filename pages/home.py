"""The first screen: real results that lead to each page."""

import streamlit as st

from synthcore.core.errors import StoreError
from synthcore.ui import shell
from synthcore.ui.home.cards import Card, cards, hero
from synthcore.ui.state import address
from synthcore.ui.text import plain

shell.open_page("home")
try:
    address.follow_a_link()
except StoreError as error:
    st.warning(f"This link does not open. {plain(error)}", icon=":material/link_off:")
hero(
    "New images, made from examples",
    "Erase a tower. Tile a cat. Grow a texture without end. Four classic methods of image "
    "synthesis, fast enough to play with: move a slider, watch the result, and send the link.",
    Card(
        "complete",
        "removal",
        "Drag the line",
        "The gap was filled from the rest of this photo, with no trained model.",
        "Remove objects",
    ),
)
cards(
    Card(
        "style",
        "style.jpg",
        "In another manner",
        "Redraw a photo with the strokes, tiles or petals of another picture, piece by piece.",
        "Transfer a style",
    ),
    Card(
        "texture",
        "texture.jpg",
        "More of the same",
        "A seamless texture of any size from one small picture, with its material maps.",
        "Make a texture",
    ),
    Card(
        "generator",
        "generator.jpg",
        "A texture without end",
        "A generator learns a texture, and then makes a megapixel of it in a second.",
        "Try a generator",
    ),
    Card(
        "recompose",
        "recompose.jpg",
        "Any shape",
        "A story, a square or a banner from one photo, with nothing squeezed and nobody cut.",
        "Recompose a photo",
    ),
    Card(
        "generate",
        "digits.png",
        "Digits nobody wrote",
        "From a seed of 4×4 pixels to handwriting, patch by patch. Or start from your own stroke.",
        "Make digits",
        {"collection": "mnist"},
    ),
    Card(
        "generate",
        "faces.png",
        "Faces of nobody",
        "The same method on portraits, or on any collection of aligned images that you bring.",
        "Make faces",
        {"collection": "faces"},
    ),
    Card(
        "assess",
        "assess.png",
        "New, or copied?",
        "Score any generator's images, and see each beside its closest training image.",
        "Assess images",
    ),
)
