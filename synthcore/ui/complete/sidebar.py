"""The photo, the mask as a file, and the method's parameters."""

import streamlit as st

from synthcore.ui.complete.editor import Editor, samples
from synthcore.ui.inputs import controls
from synthcore.ui.inputs.painting import mask_file
from synthcore.ui.inputs.slots import slot
from synthcore.ui.state.changes import button


def sidebar(editor: Editor) -> None:
    draft = editor.draft
    with st.sidebar:
        slot(
            "photo",
            editor.surface.key,
            draft.references("photo"),
            lambda photos: editor.use(photos[0]),
            "Any common format. You can also paste or drop it. Transparent pixels are marked for "
            "you. Where it was taken is not kept.",
            samples={name: str(inputs["photo"]) for name, inputs in samples().items()},
        )
        controls.preset_picker(draft)
        controls.basic(draft, without={"invert", *["sides"] * (not draft.parameters.extend)})
        if mask := controls.section("Mask file", "complete.mask"):
            with mask:
                mask_file(editor.surface, "hole", "remove")
                button("Invert the mask", editor.invert, icon=":material/invert_colors:")
        controls.advanced(draft)
