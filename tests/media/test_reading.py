import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from synthcore.core.errors import InputError, LimitError
from synthcore.media.pictures.pixels import to_srgb
from synthcore.media.pictures.reading import read_image
from synthcore.media.pictures.writing import encode_image
from tests.media.samples import saved

Y, X = np.mgrid[:48, :64]
SCENE = np.stack([X * 4, Y * 5, 255 - X * 2 - Y * 2], -1).astype(np.uint8)


def error(picture, expected):
    assert picture.pixels.shape == expected.shape
    return np.abs(picture.pixels.astype(float) - expected).mean()


def swapped_profile():
    """sRGB with its red and blue primaries exchanged."""
    data = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = data.replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
    return data.replace("sRGB".encode("utf-16-be"), "swap".encode("utf-16-be"))


SECOND = {"save_all": True}


@pytest.mark.parametrize(
    ("kind", "options", "tolerance"),
    [
        *((kind, {}, 0) for kind in ("PNG", "TIFF", "BMP", "PPM", "TGA", "DDS")),
        *((kind, {}, 4) for kind in ("JPEG", "WEBP", "HEIF", "AVIF", "GIF")),
        *((kind, SECOND, 4) for kind in ("MPO", "GIF", "TIFF", "PNG", "WEBP")),
        ("JPEG", {"progressive": True}, 4),
        ("JPEG", {"mode": "CMYK"}, 4),
    ],
)
def test_formats_are_read_by_content_and_first_frame(tmp_path, kind, options, tolerance):
    path = tmp_path / "PHOTO.TXT"
    path.write_bytes(saved(SCENE, kind, **options))
    assert error(read_image(path), SCENE) <= tolerance


STORED = {
    1: SCENE,
    2: SCENE[:, ::-1],
    3: SCENE[::-1, ::-1],
    4: SCENE[::-1],
    5: SCENE.swapaxes(0, 1),
    6: np.rot90(SCENE),
    7: SCENE[::-1, ::-1].swapaxes(0, 1),
    8: np.rot90(SCENE, -1),
}


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "HEIF", "AVIF", "deep TIFF"])
@pytest.mark.parametrize("orientation", STORED)
def test_every_orientation_comes_out_upright(kind, orientation):
    if kind == "deep TIFF":
        file = io.BytesIO()
        tag = (274, "H", 1, orientation, True)
        tifffile.imwrite(file, STORED[orientation].astype(np.uint16), extratags=[tag])
        data = file.getvalue()
    else:
        exif = Image.Exif()
        exif[274] = orientation
        data = saved(STORED[orientation], kind, exif=exif.tobytes())
    assert error(read_image(data), SCENE) < 4


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".webp", ".tif"])
def test_the_profile_reaches_the_output_and_the_gps_position_does_not(suffix):
    exif = Image.Exif()
    exif.get_ifd(0x8825)[2] = (48.0, 51.0, 30.0)
    original = saved(SCENE, "JPEG", icc_profile=swapped_profile(), exif=exif)
    assert Image.open(io.BytesIO(original)).getexif().get_ifd(0x8825)
    picture = read_image(original)
    written = Image.open(io.BytesIO(encode_image(picture.pixels, suffix, picture.profile)))
    assert written.info["icc_profile"][128:] == swapped_profile()[128:]
    assert not written.getexif().get_ifd(0x8825)


def test_a_profile_is_applied_where_it_cannot_be_kept():
    picture = read_image(saved(SCENE, "PNG", icc_profile=swapped_profile()))
    assert np.abs(to_srgb(picture).astype(int) - SCENE[..., ::-1]).max() <= 2


@pytest.mark.parametrize(("kind", "mode"), [("PNG", "L"), ("PPM", "L"), ("GIF", "L"), ("PNG", "P")])
def test_grey_stays_grey(kind, mode):
    assert error(read_image(saved(SCENE[..., 0], kind, mode)), SCENE[..., 0]) == 0


def test_one_bit_is_black_and_white():
    assert error(read_image(saved(X > Y, "PNG")), (X > Y) * 255) == 0


def test_a_palette_keeps_its_transparent_colour():
    pixels = read_image(saved(SCENE, "PNG", "P", transparency=0)).pixels
    assert pixels.shape == (48, 64, 4)
    assert set(np.unique(pixels[..., 3])) <= {0, 255}


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(9, 7), (9, 7, 2), (3, 7, 3), (9, 7, 4), (40, 4000, 3)])
def test_depth_and_alpha_survive_writing_and_reading(random, suffix, dtype, shape):
    pixels = random.integers(np.iinfo(dtype).max, size=shape, dtype=dtype)
    back = read_image(encode_image(pixels, suffix)).pixels
    assert back.dtype == dtype
    assert np.array_equal(back, pixels)


def test_sixteen_bits_from_other_writers_are_not_cut(random):
    pixels = random.integers(65535, size=(9, 7, 3), dtype=np.uint16)
    planar = io.BytesIO()
    tifffile.imwrite(planar, pixels.transpose(2, 0, 1), photometric="rgb", byteorder=">")
    assert np.array_equal(read_image(planar.getvalue()).pixels, pixels)
    assert np.array_equal(read_image(bytes(imagecodecs.png_encode(pixels))).pixels, pixels)
    assert np.array_equal(read_image(saved(pixels[..., 0], "PPM")).pixels, pixels[..., 0])


def test_transparency_is_not_black_in_a_jpeg():
    assert read_image(encode_image(np.zeros((8, 8, 4), np.uint8), ".jpg")).pixels.min() > 250


def test_a_48_megapixel_photo_is_read_whole():
    data = saved(np.zeros((6000, 8000), np.uint8), "JPEG")
    assert read_image(data).pixels.shape == (6000, 8000)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"hello", "not an image"),
        (saved(SCENE, "EPS"), "not an image"),
        (saved(SCENE, "PNG")[:100], "cut short"),
        (saved(SCENE, "JPEG")[:-200], "cut short"),
        (encode_image(SCENE.astype(np.uint16), ".tif")[:400], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_gets_a_message(data, message):
    with pytest.raises(InputError, match=message):
        read_image(data)


def test_a_missing_file_gets_a_message(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_image(tmp_path / "none.png")


@pytest.mark.parametrize("side", [10_100, 60_000])
def test_too_many_pixels_are_refused_from_the_header(side):
    data = saved(SCENE, "PNG")
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    with pytest.raises(LimitError, match=r"limit is 100 \(SYNTHCORE_MAX_MEGAPIXELS\)"):
        read_image(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])


def test_a_large_file_is_refused_from_its_size(tmp_path):
    with (tmp_path / "large.png").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(LimitError, match="SYNTHCORE_MAX_FILE_MB"):
        read_image(tmp_path / "large.png")
