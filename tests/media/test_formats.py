"""What each image format holds comes out as it was meant."""

import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms, PngImagePlugin

from synthcore import read_image
from synthcore.core.errors import InputError, LimitError
from synthcore.media.pictures.pixels import to_dtype, to_srgb
from synthcore.media.pictures.writing import encode_image, encode_picture
from tests.media.samples import (
    DEEP,
    LIGHT,
    PHOTO,
    avif,
    exr,
    jxl,
    png_with,
    psd,
    saved,
    tiff,
    written,
)

THUMBNAIL = PHOTO[::4, ::4], {"subfiletype": 1}
RGB = dict(zip("RGB", np.moveaxis(LIGHT, 2, 0), strict=True))
RAMP = np.linspace(0, 1, 48 * 64).reshape(48, 64, 1).repeat(3, 2)
# From linear sRGB to other primaries.
TO_2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]])
TO_ADOBE = np.array([[0.7152, 0.2848, 0], [0, 1, 0], [0, 0.0412, 0.9588]])
ADOBE = b"cHRM" + struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000)


def apart(a, b):
    assert a.shape == b.shape
    return np.abs(a.astype(float) - b).max()


def shown(data):
    """Return a file's colours as a viewer with colour management shows them."""
    image = Image.open(io.BytesIO(data))
    if profile := image.info.get("icc_profile"):
        srgb = ImageCms.createProfile("sRGB")
        image = ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB")
    return np.asarray(image.convert("RGB"))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (saved(PHOTO, "TGA", compression="tga_rle", orientation=1), PHOTO),
        (saved(PHOTO[..., 0], "TGA", compression="tga_rle"), PHOTO[..., 0]),
        (saved(np.dstack([PHOTO, 0 * PHOTO[..., 0]]), "TGA"), PHOTO),
        (psd(PHOTO), PHOTO),
        (psd(DEEP + 1), DEEP + 1),
        (psd(PHOTO[..., :1], mode=1), PHOTO[..., 0]),
        (psd(np.dstack([PHOTO, np.full_like(PHOTO[..., 0], 255)]), mode=4), PHOTO),
        (jxl(PHOTO), PHOTO),
        (jxl(DEEP[:47, :61] + 1, usecontainer=True), DEEP[:47, :61] + 1),
        (jxl(np.dstack([PHOTO, PHOTO[..., 0]])), np.dstack([PHOTO, PHOTO[..., 0]])),
        (jxl(np.stack([PHOTO, 255 - PHOTO])), PHOTO),
        (b"P6 # deep\n64 48 65535\n" + (DEEP + 1).astype(">u2").tobytes(), DEEP + 1),
        (exr(RGB), LIGHT),
        (exr({f"View.Combined.{k}": v for k, v in RGB.items()} | {"A.Z": RGB["R"]}), LIGHT),
        (exr({"Z": 900 * RGB["R"]}), 900 * RGB["R"]),
        (tiff((LIGHT * 50 - 3, {"photometric": "rgb"})), LIGHT * 50 - 3),
        (tiff((PHOTO[..., 0] * np.int16(-9), {})), PHOTO[..., 0] * np.float32(-9)),
    ],
    ids=lambda value: value[:4].hex() if isinstance(value, bytes) else "",
)
def test_a_lossless_file_gives_its_exact_values(data, expected):
    pixels = read_image(data).pixels
    assert (pixels.dtype, apart(pixels, expected)) == (expected.dtype, 0)


def test_a_compressed_dds_has_no_alpha_that_it_does_not_use():
    data = saved(PHOTO, "DDS", pixel_format="DXT1")
    assert apart(read_image(data).pixels, shown(data)) == 0


def test_a_dds_of_floats_is_light():
    header = bytearray(saved(PHOTO, "DDS", pixel_format="DXT1")[:128])
    header[84:88] = struct.pack("<I", 116)
    picture = read_image(bytes(header) + np.dstack([9 * LIGHT, np.ones_like(RGB["R"])]).tobytes())
    assert (picture.is_light, apart(picture.pixels, 9 * LIGHT)) == (True, 0)


def test_a_packed_jpeg_is_read_as_that_jpeg():
    data = saved(PHOTO, "JPEG", dpi=(300, 300))
    picture = read_image(bytes(imagecodecs.jpegxl_encode_jpeg(data)))
    assert (apart(picture.pixels, read_image(data).pixels), picture.details.dpi) == (0, (300, 300))


@pytest.mark.parametrize(
    ("order", "stored"), [(b"-Y 48 +X 64", LIGHT), (b"+Y 48 +X 64", LIGHT[::-1])]
)
def test_radiance_is_upright_light(order, stored):
    data = bytes(imagecodecs.rgbe_encode(stored.copy())).replace(b"-Y 48 +X 64", order)
    assert apart(255 * to_srgb(read_image(data)), PHOTO) < 3


@pytest.mark.parametrize("photo", [PHOTO, DEEP], ids=["8", "16"])
@pytest.mark.parametrize("below", [{}, {"subifds": 1}])
def test_a_tiff_gives_its_photo_and_not_its_thumbnail(photo, below):
    picture = read_image(tiff((THUMBNAIL[0], THUMBNAIL[1] | below), (photo, {})))
    assert apart(picture.pixels, photo) == 0
    assert picture.notices == ("Its thumbnail was passed over.",)


@pytest.mark.parametrize(
    "data",
    [
        tiff((THUMBNAIL[0], THUMBNAIL[1] | {"subifds": 1}), (DEEP[..., 0], {"photometric": "cfa"})),
        tiff((PHOTO, {"extratags": [(50706, "B", 4, (1, 4, 0, 0), True)]})),
        b"II*\0\x10\0\0\0CR\2\0" + bytes(99),
        b"\0\0\0\x18ftypcrx " + bytes(99),
        b"FUJIFILMCCD-RAW " + bytes(99),
    ],
    ids=len,
)
def test_camera_raw_is_named(data):
    with pytest.raises(InputError, match="camera raw. Develop it"):  # noqa: RUF043
        read_image(data)


@pytest.mark.parametrize("photo", [PHOTO, DEEP], ids=["8", "16"])
def test_extra_channels_are_taken_as_they_are_marked(photo):
    def read(pixels, *kinds):
        return read_image(tiff((pixels, {"photometric": "rgb", "extrasamples": kinds})))

    zero = 0 * photo[..., :1]
    half = zero + np.iinfo(photo.dtype).max // 2 + 1
    unused = read(np.dstack([photo, zero]), "unspecified")
    assert (apart(unused.pixels, photo), "Left out 1 channel" in unused.notices[0]) == (0, True)
    both = read(np.dstack([photo // 2, zero, half]), "unspecified", "assocalpha")
    assert apart(both.pixels, np.dstack([photo, half])) <= 2


def heic(values):
    codes = np.rint(values * 1023).astype(np.uint16) << 6
    image = pillow_heif.from_bytes("RGB;16", values.shape[1::-1], codes.tobytes())
    return written(lambda file: image.save(file, quality=-1, chroma=444))


@pytest.mark.parametrize(
    "make",
    [
        avif,
        heic,
        lambda values: avif(values, 12),
        lambda values: jxl(np.rint(values * 1023).astype(np.uint16), bitspersample=10),
    ],
)
def test_ten_and_twelve_bits_keep_their_levels(make):
    pixels = read_image(make(RAMP)).pixels
    assert (pixels.dtype, len(np.unique(pixels)) > 1000) == (np.uint16, True)
    assert apart(pixels / 65535, RAMP) < 0.002


def srgb_curve(light):
    return 1.055 * light ** (1 / 2.4) - 0.055


def pq_curve(light):
    power = (light * 203 / 10_000) ** (2610 / 16384)
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


TAGGED = {
    "gAMA": png_with(to_dtype(LIGHT ** (1 / 1.5), np.uint8), b"gAMA" + struct.pack(">I", 66667)),
    "linear": png_with(to_dtype(LIGHT, np.uint16), b"gAMA" + struct.pack(">I", 100_000)),
    "cHRM": png_with(
        to_dtype((LIGHT @ TO_ADOBE.T) ** (1 / 2.2), np.uint8),
        ADOBE,
        b"gAMA" + struct.pack(">I", 45455),
    ),
    "cICP": png_with(to_dtype(srgb_curve(LIGHT @ TO_2020.T), np.uint8), b"cICP\x09\x0d\0\1"),
    "nclx": avif(srgb_curve(LIGHT @ TO_2020.T), 8, primaries=9, transfer=13),
    "PQ": avif(pq_curve(LIGHT @ TO_2020.T), primaries=9, transfer=16),
    "EXR": exr(RGB),
    "JPEG XL": jxl(LIGHT),
}


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".webp"])
@pytest.mark.parametrize("tag", TAGGED)
def test_tagged_colours_show_the_same_in_the_output(tag, suffix):
    picture = read_image(TAGGED[tag])
    if picture.pixels.dtype == np.uint16 and suffix == ".png":  # Pillow would cut it to 8 bits.
        colours = to_srgb(read_image(encode_picture(picture, suffix)[0])) / 257
    else:
        colours = shown(
            encode_picture(picture, suffix, quality=100 if suffix == ".jpg" else None)[0]
        )
    assert apart(colours, PHOTO) <= (8 if suffix == ".jpg" else 3)


@pytest.mark.parametrize("suffix", [".png", ".webp", ".tif"])
def test_a_grey_gamma_shows_the_same_in_the_output(suffix):
    data = png_with(
        to_dtype(LIGHT[..., 0] ** (1 / 1.5), np.uint8), b"gAMA" + struct.pack(">I", 66667)
    )
    assert apart(shown(encode_picture(read_image(data), suffix)[0])[..., 1], PHOTO[..., 0]) <= 2


def test_the_usual_gamma_needs_no_profile_and_a_made_one_is_always_the_same():
    assert read_image(png_with(PHOTO, b"gAMA" + struct.pack(">I", 45455))).profile is None
    assert read_image(TAGGED["cICP"]).profile[24:26] == struct.pack(">H", 2000)


def test_hlg_has_its_white_at_three_quarters():
    picture = read_image(avif(np.full((8, 8, 3), 0.75), primaries=9, transfer=18))
    assert picture.pixels == pytest.approx(1, abs=0.02)
    assert "HDR" in picture.notices[0]


@pytest.mark.parametrize(
    "data",
    [
        png_with(PHOTO, b"tEXtRaw profile type exif\0\nexif\n 4\nzz\n"),
        png_with(PHOTO, b"eXIfnonsense"),
        png_with(PHOTO, b"tEXtTitle\0one").replace(b"\0one", b"\0two"),
        saved(PHOTO, "WEBP", lossless=True, exif=b"nonsense"),
    ],
    ids=len,
)
def test_damaged_metadata_does_not_cost_the_pixels(data):
    picture = read_image(data)
    assert (apart(picture.pixels, PHOTO), "metadata is damaged" in picture.notices[0]) == (0, True)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "TIFF", "AVIF"])
def test_frames_that_are_left_out_are_counted(kind):
    (notice,) = read_image(saved(PHOTO, kind, save_all=True)).notices
    assert "first of 2" in notice
    assert not read_image(saved(PHOTO, kind)).notices


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
def test_resolution_and_credit_reach_the_output(kind, suffix):
    exif, texts = Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({315: "Zoë".encode(), 33432: "CC0", 271: "A camera"})
    texts.add_text("Author", "Zoë")
    texts.add_text("Copyright", "CC0")
    tags = {"pnginfo": texts} if kind == "PNG" else {"exif": exif}
    data = encode_picture(read_image(saved(PHOTO, kind, dpi=(300, 150), **tags)), suffix)[0]
    kept = Image.open(io.BytesIO(data)).getexif()
    assert (kept[315].encode("latin-1").decode(), kept[33432]) == ("Zoë", "CC0")
    assert (kept[282], kept[283], 271 in kept) == (300, 150, False)
    assert read_image(data).details.dpi == (300, 150)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_no_resolution_is_made_up(kind):
    exif = Image.Exif()
    exif[315] = "Someone"
    assert read_image(saved(PHOTO, kind, exif=exif)).details.dpi is None


@pytest.mark.parametrize("quality", [20, 75, 98])
@pytest.mark.parametrize(("kind", "suffix"), [("JPEG", ".jpg"), ("WEBP", ".webp")])
def test_a_lossy_file_keeps_about_its_size(kind, suffix, quality):
    data = saved(np.tile(PHOTO, (2, 2, 1)), kind, quality=quality)
    assert 0.5 < len(encode_picture(read_image(data), suffix)[0]) / len(data) < 1.3


def test_a_lossless_webp_stays_lossless():
    again = encode_picture(read_image(saved(PHOTO, "WEBP", lossless=True)), ".webp")[0]
    assert apart(read_image(again).pixels, PHOTO) == 0


@pytest.mark.parametrize("suffix", [".tif", ".exr"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_floats_survive_writing_and_reading(random, suffix, channels):
    pixels = random.uniform(-5, 900, (9, 7, channels)).astype(np.float32)
    if channels in (2, 4):
        pixels[..., -1] = random.choice([0, 0.5, 1], (9, 7))
    assert apart(np.atleast_3d(read_image(encode_image(pixels, suffix)).pixels), pixels) == 0


@pytest.mark.parametrize("suffix", [".exr", ".hdr"])
def test_a_photo_written_as_light_looks_the_same(suffix):
    assert apart(255 * to_srgb(read_image(encode_image(PHOTO, suffix))), PHOTO) < 3


def test_what_a_format_has_no_room_for_is_said():
    bright, heights = (
        read_image(exr({k: 9 * v for k, v in RGB.items()})),
        read_image(exr({"Z": RGB["R"] - 9})),
    )
    assert "cut off at white" in encode_picture(bright, ".png")[1][0]
    data, notices = encode_picture(heights, ".png")
    assert ("scaled" in notices[0], np.ptp(read_image(data).pixels)) == (True, 255)
    assert encode_picture(bright, ".exr")[1] == encode_picture(bright, ".tif")[1] == ()


HUGE = struct.pack("<4i", 0, 0, 59_999, 59_999)


@pytest.mark.parametrize(
    "data",
    [
        struct.pack("<3B9x2H2B", 0, 0, 10, 12_000, 12_000, 24, 0),
        psd(PHOTO).replace(struct.pack(">II", 48, 64), struct.pack(">II", 29_000, 29_000), 1),
        saved(PHOTO, "DDS").replace(struct.pack("<II", 48, 64), HUGE[8:], 1),
        exr(RGB).replace(struct.pack("<4i", 0, 0, 63, 47), HUGE),
        b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 60000 +X 60000\n",
        b"\xff\x0a" + (2 << 1 | 59_999 << 3 | 1 << 21 | 1 << 24).to_bytes(4, "little"),
    ],
    ids=["TGA", "PSD", "DDS", "EXR", "HDR", "JPEG XL"],
)
def test_every_format_is_refused_from_its_header(data):
    with pytest.raises(LimitError, match="SYNTHCORE_MAX_MEGAPIXELS"):
        read_image(data)


@pytest.mark.parametrize(
    "data", [exr(RGB), psd(PHOTO), jxl(PHOTO), encode_image(LIGHT, ".hdr")], ids=len
)
def test_a_file_cut_short_gets_a_message_and_prints_nothing(data, capfd):
    with pytest.raises(InputError, match="cut short"):
        read_image(data[: len(data) * 2 // 3])
    assert capfd.readouterr() == ("", "")
