"""The first screen: real results that lead to each page."""

from synthcore.ui import home, shell

shell.open_page(shell.HOME)
home.hero(
    "New images, made from examples",
    "Classic methods of image synthesis, fast enough to play with. "
    "Move a slider, watch the result change, and send the link.",
)
home.cards(
    home.Card(
        shell.COMPLETE,
        "removal.jpg",
        "Paint it out",
        "Mark something in a photo, and it is gone. Full size, in your photo's own colours.",
        "Remove objects",
    ),
    home.Card(
        shell.STYLE,
        "style.jpg",
        "In another manner",
        "Redraw a photo with the strokes, tiles or petals of another picture, piece by piece.",
        "Transfer a style",
    ),
    home.Card(
        shell.TEXTURE,
        "texture.jpg",
        "More of the same",
        "A seamless texture of any size from one small picture, with its material maps.",
        "Make a texture",
    ),
    home.Card(
        shell.GENERATOR,
        "generator.jpg",
        "A texture without end",
        "A small network learns a texture, and then makes a megapixel of it in a second.",
        "Try a generator",
    ),
    home.Card(
        shell.GENERATE,
        "digits.png",
        "Digits nobody wrote",
        "From a seed of 4×4 pixels to handwriting, patch by patch. Or start from your own stroke.",
        "Make digits",
        {"collection": "mnist"},
    ),
    home.Card(
        shell.GENERATE,
        "faces.png",
        "Faces of nobody",
        "The same method on portraits, or on any collection of aligned images that you bring.",
        "Make faces",
        {"collection": "faces"},
    ),
    home.Card(
        shell.ASSESS,
        "assess.png",
        "New, or copied?",
        "Score any generator's images, and see each beside its closest training image.",
        "Assess images",
    ),
)
