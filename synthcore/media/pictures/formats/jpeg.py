"""JPEG. An edited one is written with its own tables, which keeps its size and its pixels close."""

import io
from typing import Any

from PIL import JpegImagePlugin

from synthcore.media.pictures.details import JpegCoding
from synthcore.media.pictures.formats import plain
from synthcore.media.pictures.formats.decoded import Decoded
from synthcore.media.pictures.formats.tags import exif_of
from synthcore.media.pictures.pixels import Picture
from synthcore.media.sources import File

_QUALITY = 95


def decode(file: File) -> Decoded:
    with plain.opened(file, "JPEG") as image:
        assert isinstance(image, JpegImagePlugin.JpegImageFile)
        decoded = plain.decode_image(image)
        tables = [tuple(min(255, max(1, n)) for n in t) for t in image.quantization.values()]
        if tables:
            sampling = JpegImagePlugin.get_sampling(image)
            if sampling < 0:  # Grey, CMYK, or a layout that Pillow does not write.
                sampling = 2 if image.layer[0][1:3] != image.layer[-1][1:3] else 0
            decoded.details["jpeg"] = JpegCoding(tables=tuple(tables[:3]), subsampling=sampling)
    return decoded


def encode(picture: Picture, quality: int | None) -> bytes:
    details, file = picture.details, io.BytesIO()
    options: dict[str, Any] = {"quality": quality or _QUALITY, "subsampling": 0}
    if details.jpeg:
        options["subsampling"] = details.jpeg.subsampling
        if quality is None:
            options |= {"quality": -1, "qtables": details.jpeg.tables, "optimize": True}
    if details.dpi:
        options["dpi"] = details.dpi
    image = plain.to_image(picture.pixels)
    image.save(file, "JPEG", icc_profile=picture.profile, exif=exif_of(details), **options)
    return file.getvalue()
