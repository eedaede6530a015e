"""Our small browser components, each an .html, a .css and a .js file in `static`."""

import base64
from typing import Any

import numpy as np
import streamlit as st

from synthcore.media.writing import encode_image
from synthcore.ui.shell import STATIC


@st.cache_resource(show_spinner=False)
def component(name: str) -> Any:
    html, css, js = (
        (STATIC / f"{name}.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return st.components.v2.component(f"synthcore_{name}", html=html, css=css, js=js)


def data_url(data: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def photo_url(image: np.ndarray, quality: int = 90) -> str:
    """Return a picture to look at. Downloads come from the stored result."""
    return data_url(encode_image(image, ".jpg", quality=quality), "jpeg")


def before_after(
    pictures: dict[str, str], shape: tuple[int, int], key: str, start: int = 0
) -> None:
    """Show two labelled URLs under a divider that starts `start` percent from the left."""
    before, after = ({"label": label, "src": url} for label, url in pictures.items())
    data = {"before": before, "after": after, "height": shape[0], "width": shape[1], "start": start}
    component("compare")(data=data, key=key)


def room(key: str) -> tuple[int, int] | None:
    """Return the window's height and this container's width, once the browser has told them."""
    size = (st.session_state.get(key) or {}).get("size") or st.session_state.get(f"{key}.last")
    with st.container(key=f"room-{key}"):
        component("room")(data=size or {"width": -99}, key=key, on_size_change=lambda: None)
    if not size:
        return None
    st.session_state[f"{key}.last"] = size
    return int(np.clip(size["height"], 300, 2400)), int(np.clip(size["width"], 100, 2400))
