"""A cut or altered file gives a result or a message: never a crash, and never a hang."""

import gzip
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synthcore import SynthcoreError, read_image
from synthcore.core.settings import overridden
from synthcore.media.collections.reading import read_collection
from synthcore.media.collections.sheets import encode_array, sheet_picture
from synthcore.media.pictures.writing import encode_image, encode_picture
from tests.media import samples
from tests.media.samples import DEEP, LIGHT, PHOTO, TILES, saved

SMALL, FEW = PHOTO[:16, :20], TILES[:3, :8, :8, 0]
PNGS = {f"{n}.png": encode_image(image) for n, image in enumerate(FEW)}


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in PNGS.items():
            archive.writestr(zipfile.ZipInfo(name), data)


PICTURES = {
    **{kind: saved(SMALL, kind) for kind in ("JPEG", "TIFF", "GIF", "BMP", "WEBP", "TGA", "DDS")},
    "PNG": samples.png_with(SMALL, b"gAMA\0\1\0\0", b"cHRM" + bytes([0, 0, 99, 9] * 8)),
    "cICP": samples.png_with(SMALL, b"cICP\x09\x10\0\1"),
    "deep TIFF": samples.tiff((SMALL, {"subfiletype": 1, "subifds": 1}), (DEEP[:9, :9], {})),
    "PPM": b"P6 9 9 65535\n" + DEEP[:9, :9].tobytes(),
    "AVIF": samples.avif(SMALL / 255, primaries=9, transfer=16),
    "JPEG XL": samples.jxl(DEEP[:9, :9].copy()),
    "PSD": samples.psd(SMALL),
    "EXR": encode_image(LIGHT[:9, :9], ".exr"),
    "HDR": encode_image(LIGHT[:9, :9], ".hdr"),
}
COLLECTIONS = {
    "npy": encode_array(FEW),
    "IDX": struct.pack(">4I", 0x803, *FEW.shape) + FEW.tobytes(),
    "zip": samples.written(zipped),
    "tar": samples.tar(PNGS)[:3584],
    "tar.gz": gzip.compress(samples.tar(PNGS), mtime=0),
    "CSV": samples.table([["label", *range(64)], *([1, *i.ravel()] for i in FEW)]).encode(),
    "Parquet": samples.parquet({"image": list(PNGS.values()), "label": [0, 1, 0]}),
    "Parquet of lists": samples.parquet({"pixels": FEW.reshape(3, -1).tolist()}),
    "CIFAR": samples.cifar(PHOTO[None, :32, :32], [1]),
    "sheet": encode_picture(sheet_picture(FEW), ".tif")[0],
}


@st.composite
def damaged(draw, data):
    ends = st.integers(0, min(300, len(data))) | st.integers(max(0, len(data) - 130), len(data))
    at, junk = draw(ends | st.integers(0, len(data))), draw(st.binary(max_size=4))
    return data[:at] + junk + data[at + len(junk) :] if junk else data[:at]


@pytest.fixture(scope="module", autouse=True)
def _low_limits():
    """An altered header may claim a size that is allowed and takes long to fill."""
    with overridden(max_megapixels="1"):
        yield


@pytest.mark.parametrize("kind", PICTURES)
@settings(max_examples=50)
@given(st.data())
def test_a_damaged_file_gives_a_picture_or_a_message(kind, data):
    try:
        pixels = read_image(data.draw(damaged(PICTURES[kind]))).pixels
    except SynthcoreError:
        return
    assert (pixels.ndim in (2, 3), np.isfinite(pixels).all()) == (True, True)


@pytest.mark.parametrize("kind", COLLECTIONS)
@settings(max_examples=50)
@given(st.data())
def test_a_damaged_file_gives_a_collection_or_a_message(kind, data):
    try:
        collection = read_collection([data.draw(damaged(COLLECTIONS[kind]))])
    except SynthcoreError:
        return
    assert len(collection.images) == len(collection.labels) == len(collection.held_out) > 0


def test_no_byte_of_a_parquet_footer_ends_the_process():
    data, counts = COLLECTIONS["Parquet of lists"], set()
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    for at in range(start, start + 260):
        try:
            counts.add(len(read_collection([data[:at] + b"\0" + data[at + 1 :]]).images))
        except SynthcoreError:
            counts.add(0)
    assert counts == {0, 3}
