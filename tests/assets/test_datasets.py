import io
import pickle
import zipfile

import numpy as np
import pytest

from synthcore.assets import datasets
from synthcore.assets.pickles import load_arrays
from synthcore.core.errors import AssetError


def test_mnist_is_the_official_split(mnist):
    assert mnist.images.shape == (70_000, 32, 32, 1)
    assert mnist.images.max() == 255
    counts = [980, 1135, 1032, 1010, 982, 892, 958, 1028, 974, 1009]
    assert np.bincount(mnist.labels[mnist.held_out]).tolist() == counts


def test_faces_are_mirrored_and_in_register():
    faces = datasets.load_dataset("faces")
    assert faces.images.shape == (2 * 398, 128, 128, 1)
    assert np.array_equal(faces.images[398:], faces.images[:398, :, ::-1])
    eyes = faces.images[:, 30:65, 35:55].mean((2, 3)).argmin(1)
    assert np.median(np.abs(eyes - np.median(eyes))) <= 4


def test_line_endings_are_repaired_and_what_cannot_be_is_dropped(random):
    pixels = random.integers(14, 256, (112, 92), np.uint8)
    pixels[5, 5] = 10
    whole = b"P5\n92 112\n255\n" + pixels.tobytes()
    package = zipfile.ZipFile(io.BytesIO(), "w")
    for name, data in (("1", whole), ("2", whole.replace(b"\n", b"\r\n")), ("3", whole[:-1])):
        package.writestr(f"ORL_faces/s7/{name}.pgm", data)
    images, people = datasets.read_orl(package)
    assert np.array_equal(images[..., 0], [pixels, pixels])
    assert people.tolist() == [7, 7]


def test_a_local_package_with_another_hash_is_refused(configure, tmp_path):
    (tmp_path / "mnist.whl").write_bytes(b"something else")
    configure(cache=tmp_path, mnist_path=tmp_path / "mnist.whl")
    with pytest.raises(AssetError, match="SHA-256 differs"):
        datasets.fetch("mnist")


def test_a_failed_download_says_what_to_do(configure, tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    configure(cache=tmp_path)
    with pytest.raises(AssetError, match="SYNTHCORE_MNIST_PATH"):
        datasets.fetch("mnist")


def test_only_arrays_are_unpickled():
    assert load_arrays(io.BytesIO(pickle.dumps([np.arange(3)], 4)))[0].tolist() == [0, 1, 2]
    with pytest.raises(AssetError, match="only arrays"):
        load_arrays(io.BytesIO(pickle.dumps(print)))
