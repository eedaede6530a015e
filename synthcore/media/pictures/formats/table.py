"""Every image format: how it is known, and where its codec is. A codec is imported when needed."""

import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

_resolve = cache(pkgutil.resolve_name)


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # Only for writing, and for telling a damaged photo from a sidecar.
    signature: bytes  # A pattern for the start of the file.
    module: str = "plain"  # Has `decode` and, if the format is written, `encode`.
    writes: Literal["8 bits", "16 bits", "any depth", "light"] | None = None
    alpha: bool = True
    lossy: bool = False  # Whether it takes a quality.

    def codec(self, function: Literal["decode", "encode"]) -> Callable[..., Any]:
        return _resolve(f"{__package__}.{self.module}:{function}")


@dataclass(frozen=True)
class Refusal:
    """A kind of file that is known and not read."""

    signature: bytes
    reason: str  # Follows the file's name.


# TGA has no signature. This is what its header can hold, so it comes last.
_TGA = rb".(\0[\x02\x03\x0a\x0b]|\x01[\x01\x02\x09\x0a]).{13}[\x01\x08\x0f\x10\x18\x20]"
FORMATS = (
    Format("PNG", (".png",), rb"\x89PNG\r\n\x1a\n", "png", "16 bits"),
    Format("JPEG", (".jpg", ".jpeg"), rb"\xff\xd8\xff", "jpeg", "8 bits", alpha=False, lossy=True),
    Format("WebP", (".webp",), rb"RIFF....WEBP", "webp", "8 bits", lossy=True),
    Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", "tiff", "any depth"),
    Format("BMP", (".bmp",), rb"BM.{12}.\0\0\0"),
    Format("GIF", (".gif",), rb"GIF8[79]a"),
    Format("AVIF", (".avif",), rb"....ftyp(....){0,8}?avi[fs]", "heif"),
    Format("HEIC", (".heic", ".heif", ".hif"), rb"....ftyp(he[iv][cxms]|m[is]f1)", "heif"),
    Format("JPEG XL", (".jxl",), rb"\xff\x0a|\0\0\0\x0cJXL ", "jpeg_xl"),
    Format("PSD", (".psd", ".psb"), rb"8BPS", "photoshop"),
    Format("DDS", (".dds",), rb"DDS \x7c", "dds"),
    Format("EXR", (".exr",), rb"v/1\x01", "exr", "light"),
    Format("Radiance HDR", (".hdr",), rb"#\?(RADIANCE|RGBE)", "radiance", "light", alpha=False),
    Format("PPM", (".ppm", ".pgm", ".pbm", ".pnm"), rb"P[1-6]\s+[#\d]", "netpbm"),
    Format("TGA", (".tga",), _TGA),
)
CAMERA_RAW = "is camera raw. Develop it first, and save it as TIFF, PNG or JPEG."
PYTORCH = "is a PyTorch file, which is never opened: save its tensor as .npy with numpy.save."
REFUSALS = (
    Refusal(rb"II\*\0....CR\x02|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM", CAMERA_RAW),
    Refusal(rb"....ftypcrx |II....HEAPCCDR", CAMERA_RAW),
    Refusal(rb"PK\x03\x04.{26}[^/]*/data\.pkl|\x80\x02\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19", PYTORCH),
    Refusal(rb"%PDF-|(<\?xml[^>]*>\s*)?<svg", "is a drawing or a document. Export it as PNG."),
)
_HEAD = 512  # bytes


def format_of(data: bytes) -> Format | None:
    return next((each for each in FORMATS if re.match(each.signature, data[:_HEAD], re.S)), None)


def refusal_of(data: bytes) -> str | None:
    return next((r.reason for r in REFUSALS if re.match(r.signature, data[:_HEAD], re.S)), None)
