"""What a file says beside its pixels, as far as that is passed on. A position never is."""

from pydantic import BaseModel


class JpegCoding(BaseModel, frozen=True):
    tables: tuple[tuple[int, ...], ...]
    subsampling: int  # Pillow's number for 4:4:4, 4:2:2 or 4:2:0.


class Details(BaseModel, frozen=True):
    dpi: tuple[float, float] | None = None  # Across and down.
    artist: str = ""
    copyright: str = ""
    sheet: str = ""  # How many images of what size the picture holds, if it is our contact sheet.
    # How the file was coded, so that an edited copy can be coded alike.
    jpeg: JpegCoding | None = None
    webp_bytes_a_pixel: float | None = None  # Of a lossy file.
    chromaticities: tuple[float, ...] | None = None  # Of an EXR: x and y of red, green, blue, white
