"""The one image reader. It goes by a file's content, and keeps depth, alpha and colour profile."""

import io
import re
import warnings

import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from PIL import Image, ImageCms, UnidentifiedImageError

from synthcore.core.errors import InputError, SynthcoreError
from synthcore.core.limits import check_pixels
from synthcore.core.settings import settings
from synthcore.media.pixels import Picture, check_image, squeeze_grey, to_dtype, to_float
from synthcore.media.sources import File, FileSource

FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF", "HEIF", "AVIF", "PPM")
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ORIENTATION = 274

pillow_heif.register_heif_opener()


def read_image(source: FileSource) -> Picture:
    """Read the first frame of an image file, turned upright."""
    file = File.open(source)
    if not file.data:
        raise InputError(f"{file.name} is empty.")
    try:
        with warnings.catch_warnings(action="ignore"):
            pixels, profile, orientation = _decode_deep_tiff(file) or _decode(file)
    except SynthcoreError:
        raise
    except UnidentifiedImageError:
        raise InputError(
            f"{file.name} is not an image that can be read. "
            "Use PNG, JPEG, WebP, TIFF, BMP, GIF, HEIC, AVIF, PGM or PPM."
        ) from None
    except Exception as error:  # Each decoder has its own types for a broken file.
        raise InputError(f"{file.name} is damaged or cut short.") from error
    pixels = check_image(_upright(pixels, orientation), file.name)
    return Picture(pixels=np.array(pixels, order="C"), profile=profile or None)


Decoded = tuple[np.ndarray, bytes | None, int]


def _decode(file: File) -> Decoded:
    with _open(file) as image:
        check_pixels(file.name, *image.size)
        image.load()
        profile = image.info.get("icc_profile")
        orientation = image.getexif().get(_ORIENTATION, 1)
        if image.format == "PNG" and file.data[24] == 16:  # Pillow would cut colour to 8 bits.
            return imagecodecs.png_decode(file.data), profile, orientation
        if image.mode in ("CMYK", "LAB"):
            return np.asarray(_print_to_srgb(image, profile)), None, orientation
        return _pixels(image), profile, orientation


def _open(file: File) -> Image.Image:
    if Image.MAX_IMAGE_PIXELS is not None:  # Pillow's own guard must not undercut the setting.
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, int(settings().max_megapixels * 1e6))
    try:
        return Image.open(io.BytesIO(file.data), formats=FORMATS)
    except Image.DecompressionBombError as error:
        check_pixels(file.name, int(re.findall(r"\d+", str(error))[0]), 1)
        raise


def _pixels(image: Image.Image) -> np.ndarray:
    if image.mode.startswith("I"):
        return np.asarray(image).clip(0, 65535).astype(np.uint16)
    if image.mode == "F":
        return np.asarray(image)
    grey = image.mode in ("1", "L", "LA")
    if image.mode in ("P", "PA"):
        colours = np.asarray(image.convert("RGB"))
        grey = bool((colours == colours[..., :1]).all())
    if image.has_transparency_data:
        return np.asarray(image.convert("RGBA"))[..., [0, 3] if grey else slice(None)]
    return np.asarray(image.convert("L" if grey else "RGB"))


def _print_to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    if profile:
        try:
            srgb = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), srgb, outputMode="RGB"
            )
            return converted or image
        except ImageCms.PyCMSError:
            pass
    return image.convert("RGB")


def _decode_deep_tiff(file: File) -> Decoded | None:
    """Decode a grey or RGB TIFF of more than 8 bits, which Pillow would cut or refuse."""
    if not file.data.startswith(_TIFF_MAGIC):
        return None
    with tifffile.TiffFile(io.BytesIO(file.data)) as tiff:
        page = tiff.pages.first
        if page.bitspersample <= 8 or page.photometric > tifffile.PHOTOMETRIC.RGB:
            return None
        check_pixels(file.name, page.imagewidth, page.imagelength * page.imagedepth)
        if page.samplesperpixel > 4:
            raise InputError(f"{file.name} has {page.samplesperpixel} channels. The most is 4.")
        pixels = page.asarray()
        if page.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        if pixels.dtype.kind == "u" and page.bitspersample != 16:
            pixels = to_dtype(pixels / (2**page.bitspersample - 1), np.uint16)
        if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            pixels = to_dtype(1 - to_float(pixels), pixels.dtype)
        return squeeze_grey(pixels), page.iccprofile, int(page.tags.valueof(_ORIENTATION, 1))


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
