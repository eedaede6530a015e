"""Pictures as URLs, and two of them under a divider."""

from pathlib import Path

import numpy as np

from synthcore.media.pictures.writing import data_url, encode_image
from synthcore.ui.state.components import component

STATIC = Path(__file__).parents[1] / "static"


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
    of: str | None = None,
) -> None:
    """Show two labelled URLs under a divider that starts `start` percent from the left.

    `takes` is the key of the uploader for a file that is dropped on them. If the second is a result
    `of` all of that uploader's photo, a phone shows it on the photo's canvas too.
    """
    before, after = ({"label": label, "src": url} for label, url in pictures.items())
    data = {"before": before, "after": after, "height": shape[0], "width": shape[1], "start": start}
    component("compare")(data=data | {"note": note, "takes": takes, "of": of}, key=key)
