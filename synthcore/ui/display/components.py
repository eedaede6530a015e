"""Our small browser components. Each is a folder of `browser`, whose scripts make one module."""

import base64
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from synthcore.media.pictures.writing import encode_image

STATIC, BROWSER = (Path(__file__).parents[1] / name for name in ("static", "browser"))


def component(name: str) -> Callable[..., Any]:
    """Each change of its data gets the next number, by which `common.js` keeps them in order."""

    def show(*, key: str, data: dict[str, Any] | None = None, **callbacks: object) -> Any:
        series, turns = st.session_state.setdefault("component.turns", (secrets.token_hex(4), {}))
        (last, number), content = turns.get(key, (None, 0)), hash(repr(data))
        turns[key] = content, (number := number + (content != last))
        return _declared(name)(key=key, data=(data or {}) | {"turn": [series, number]}, **callbacks)

    return show


def source(name: str, kind: str) -> str:
    files = [*BROWSER.glob(f"common.{kind}"), *sorted((BROWSER / name).glob(f"*.{kind}"))]
    return "\n".join(file.read_text("utf-8") for file in files)


@st.cache_resource(show_spinner=False)
def _declared(name: str) -> Any:
    html, css, js = (source(name, kind) for kind in ("html", "css", "js"))
    return st.components.v2.component(f"synthcore_{name}", html=html or None, css=css, js=js)


def data_url(data: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def photo_url(image: np.ndarray, quality: int = 90) -> str:
    """Return a picture to look at. Downloads come from the stored result."""
    return data_url(encode_image(image, ".jpg", quality=quality), "jpeg")


def before_after(
    pictures: dict[str, str],
    shape: tuple[int, int],
    key: str,
    start: int = 0,
    *,
    note: str = "",
    takes: str = "",
) -> None:
    """Show two labelled URLs under a divider that starts `start` percent from the left."""
    before, after = ({"label": label, "src": url} for label, url in pictures.items())
    data = {"before": before, "after": after, "height": shape[0], "width": shape[1], "start": start}
    component("compare")(data=data | {"note": note, "takes": takes}, key=key)
