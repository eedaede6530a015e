import numpy as np

from synthcore.assets import artworks


def test_an_artwork_is_drawn_once_and_again_if_its_file_is_damaged(configure, tmp_path):
    configure(cache=tmp_path)
    drawn = []

    @artworks._kept
    def dots():
        drawn.append(1)
        return np.eye(3)

    assert np.array_equal(dots(), dots())
    assert len(drawn) == 1
    next(tmp_path.glob("dots-*.npy")).write_bytes(b"cut")
    assert np.array_equal(dots(), np.eye(3))
    assert len(drawn) == 2
