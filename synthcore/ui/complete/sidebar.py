"""The photo, the mask as a file, and the method's parameters."""

import streamlit as st

from synthcore.assets.photos import REMOVALS
from synthcore.media.marks import Marks, Stamp
from synthcore.media.masks import to_mask
from synthcore.media.reading import read_image
from synthcore.media.sources import File
from synthcore.ui import controls, frames
from synthcore.ui.complete.editor import Editor, sample_inputs
from synthcore.ui.uploads import upload


def sidebar(editor: Editor) -> None:
    draft = editor.draft
    with st.sidebar:
        photos = {name: (str(sample_inputs(name)["photo"]),) for name in REMOVALS}
        chosen = next((n for n, each in photos.items() if draft.reference("photo") in each), None)
        frames.gallery("Photo", "complete", photos, chosen, lambda n: editor.use(sample_inputs(n)))
        upload(
            "Your photo",
            f"complete.photo.{draft.links_opened}",
            lambda files: editor.use_photo(read_image(files[0])),
            many=False,
            description="Any common format. Transparent pixels are marked for you. "
            "Where it was taken is not kept.",
        )
        controls.preset_picker(draft)
        controls.basic(draft, without={"invert", *["sides"] * (not draft.parameters.extend)})
        if mask := controls.section("Mask file", "complete.mask"):
            with mask:
                _mask_file(editor)
        controls.advanced(draft)


def _mask_file(editor: Editor) -> None:
    upload(
        "A mask",
        f"complete.mask.{editor.draft.links_opened}.{editor.draft.reference('photo')}",
        lambda files: _use_mask(editor, files[0]),
        many=False,
        description="White marks what to remove. Upload the photo first.",
    )
    st.button("Invert the mask", icon=":material/invert_colors:", on_click=editor.invert)


def _use_mask(editor: Editor, file: File) -> None:
    mask = to_mask(read_image(file).pixels, editor.shape, file.name)
    editor.mark(Marks().adding(Stamp.trimmed("hole", mask)))
