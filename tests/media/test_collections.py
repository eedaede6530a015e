import gzip
import io
import pickle
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import synthcore
from synthcore.core.errors import InputError, LimitError
from synthcore.media.collections.fitting import pyramid_depth, working_shape
from synthcore.media.collections.reading import collection_from_array, read_collection
from synthcore.media.collections.sheets import encode_array, encode_zip
from synthcore.media.pictures.pixels import to_dtype
from synthcore.media.pictures.writing import encode_image
from synthcore.media.sources import File

GREY = np.random.default_rng(1).integers(256, size=(6, 16, 16), dtype=np.uint8)
COLOUR = np.random.default_rng(2).integers(256, size=(6, 16, 16, 3), dtype=np.uint8)
PETS = {f"{'猫' if i < 4 else 'Hündin'}/{i}.png": encode_image(im) for i, im in enumerate(GREY)}


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return File("upload.zip", file.getvalue())


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


def labels(collection):
    return [collection.classes[label] for label in collection.labels]


def assert_pets(collection):
    assert labels(collection) == ["Hündin"] * 2 + ["猫"] * 4
    assert np.array_equal(collection.images[..., 0], GREY[[4, 5, 0, 1, 2, 3]])
    assert not collection.notices


def test_subfolders_are_labels(tmp_path):
    for name, data in {**PETS, ".DS_Store": b"x"}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    assert_pets(read_collection([tmp_path]))


def test_a_zip_from_a_mac_reads_like_a_clean_one():
    litter = {"__MACOSX/a/b/._0.png": b"x", "a/b/.DS_Store": b"x"}
    assert_pets(read_collection([zipped({f"a/b/{k}": v for k, v in PETS.items()} | litter)]))


def test_names_in_utf8_without_the_flag_are_understood():
    data = zipped({"xx/0.png": PETS["猫/0.png"], "b/1.png": PETS["猫/1.png"]}).data
    assert read_collection([data.replace(b"xx/", "é/".encode())]).classes == ("b", "é")


def test_several_files_form_one_class():
    collection = read_collection([File(f"{i}.png", encode_image(im)) for i, im in enumerate(GREY)])
    assert not collection.labelled
    assert np.array_equal(collection.images[..., 0], GREY)


def test_train_and_test_folders_are_a_split_and_not_labels():
    files = {f"{'test' if '3' in name else 'train'}/{name}": data for name, data in PETS.items()}
    collection = read_collection([zipped(files)])
    assert collection.classes == ("Hündin", "猫")
    assert np.array_equal(collection.images[collection.held_out, ..., 0], GREY[3:4])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_idx_files_pair_with_their_labels(pack):
    arrays = {
        "train-images": GREY[:3],
        "train-labels": np.uint8([7, 8, 9]),
        "t10k-images": GREY[3:],
        "t10k-labels": np.uint8([9, 9, 7]),
    }
    collection = read_collection([File(name, pack(idx(array))) for name, array in arrays.items()])
    assert labels(collection) == list("789997")
    assert collection.held_out.tolist() == [False] * 3 + [True] * 3
    assert np.array_equal(collection.images[..., 0], GREY)


def test_an_npz_gives_images_and_labels():
    file = io.BytesIO()
    np.savez_compressed(file, images=COLOUR, labels=np.array(list("aabbcc")))
    collection = read_collection([file.getvalue()])
    assert labels(collection) == list("aabbcc")
    assert np.array_equal(collection.images, COLOUR)


def test_skipped_files_are_counted_and_named():
    collection = read_collection([zipped(PETS | {"notes.txt": b"hello", "猫/cut.png": b""})])
    assert len(collection.images) == 6
    assert all(part in collection.notices[0] for part in ("Skipped 2", "notes.txt", "cut.png"))


def test_mixed_sizes_and_kinds_are_fitted_with_a_notice():
    odd = {"猫/big.png": encode_image(np.full((300, 200, 3), 40000, np.uint16))}
    collection = read_collection([zipped(PETS | odd)])
    assert collection.images.shape == (7, 16, 16, 3)
    assert collection.images[-1] == pytest.approx(40000 / 65535, abs=1e-3)
    assert "1 image from 2 different sizes to 16×16" in collection.notices[0]


def test_marks_on_a_backdrop_are_padded_as_mnist_is(fives):
    collection = collection_from_array(fives[0][:50, 2:30, 2:30])
    assert np.array_equal(collection.images[..., 0], fives[0][:50])
    assert "Padded 50 images from 28×28 to 32×32." in collection.notices


def test_alpha_is_kept_and_hides_what_is_under_it():
    sprites = np.concatenate([COLOUR, (GREY[..., None] > 99) * np.uint8(255)], -1)
    images = collection_from_array(sprites).images
    assert np.array_equal(images[..., 3], sprites[..., 3])
    assert (images[GREY <= 99][:, :3] == 255).all()


@pytest.mark.parametrize(
    ("array", "reading"),
    [
        (GREY, "N×H×W, values 0 to 255"),
        (GREY.reshape(6, -1) / 255, "flat squares, values 0 to 1"),
        (GREY[:, None].astype(">f8"), "N×C×H×W, values 0 to 255"),
        (np.asfortranarray(COLOUR / 127.5 - 1), "N×H×W×C, values −1 to 1"),
        (COLOUR.transpose(0, 3, 1, 2).astype(np.int64), "N×C×H×W, values 0 to 255"),
    ],
)
def test_arrays_are_understood_and_the_reading_stated(array, reading):
    collection = read_collection([encode_array(array)])
    expected = GREY[..., None] if array.size == GREY.size else COLOUR
    assert np.array_equal(to_dtype(collection.images, np.uint8), expected)
    assert reading in collection.notices[0]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.full((3, 16, 16), np.nan), "NaN"),
        (GREY / 16, "black and white are unclear"),
        (GREY / 255 - 0.3, "black and white are unclear"),
        (COLOUR[0], r"shape \(16, 16, 3\)"),
        (np.zeros((5, 50)), r"shape \(5, 50\)"),
        (np.zeros((0, 16, 16)), "no images"),
        (GREY[:, :5, :5], "least size is 8×8"),
    ],
)
def test_an_unclear_array_gets_a_message(array, message):
    with pytest.raises(InputError, match=message):
        collection_from_array(array)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    trap, objects = Trap(tmp_path / "opened"), io.BytesIO()
    np.save(objects, np.array([trap]), allow_pickle=True)
    for data in (objects.getvalue(), pickle.dumps(trap), gzip.compress(pickle.dumps(trap))):
        with pytest.raises(InputError, match="never opened"):
            read_collection([data])
    assert not trap.path.exists()


@pytest.mark.parametrize(
    "data", [encode_array(GREY), idx(GREY), gzip.compress(idx(GREY)), zipped(PETS).data], ids=len
)
def test_a_file_cut_short_gets_a_message(data):
    with pytest.raises(InputError, match="cut short"):
        read_collection([data[: len(data) // 2]])


@pytest.mark.parametrize(
    ("setting", "value", "data"),
    [
        ("max_archive_entries", 5, zipped(PETS)),
        ("max_archive_mb", 1, zipped({"zeros": bytes(2_000_000)})),
        ("max_archive_mb", 1, gzip.compress(bytes(2_000_000)) + gzip.compress(b"x")),
        ("max_memory_mb", 0.001, zipped(PETS)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_limit_names_its_setting(configure, setting, value, data):
    configure(**{setting: value})
    with pytest.raises(LimitError, match=f"SYNTHCORE_{setting.upper()}"):
        read_collection([data])


def test_a_label_never_becomes_a_path():
    names = zipfile.ZipFile(io.BytesIO(encode_zip(GREY[:2], ["../../etc", "/abs"]))).namelist()
    assert names == ["______etc/0.png", "_abs/1.png"]


@given(st.integers(8, 300), st.floats(0.5, 2), st.booleans())
def test_every_working_shape_halves_to_a_seed_that_holds_a_patch(height, aspect, pad):
    shape = working_shape((height, max(8, round(height * aspect))), 128, pad=pad)
    depth = pyramid_depth(shape)
    assert depth >= 1
    assert all(side % 2**depth == 0 for side in shape)
    assert min(shape) >> depth >= (4 if min(shape) >= 64 else 3)


def test_alignment_brings_shifted_copies_into_register(random, fives):
    shifts = random.uniform(-2, 2, (40, 2))
    images = np.stack([ndimage.shift(fives[0][1], shift, order=1) for shift in shifts])
    aligned = synthcore.load_collection(images, align=True).images
    assert aligned.std(0).mean() < 0.3 * images.std(0).mean()


def test_a_mirror_image_is_held_out_with_its_original(fives):
    collection = synthcore.load_collection(fives[0][:30], mirror=True)
    assert np.array_equal(collection.images[30:], collection.images[:30, :, ::-1])
    assert np.array_equal(collection.held_out[30:], collection.held_out[:30])
    assert collection.held_out.sum() == 6
