import numpy as np
import pytest
import torch
from scipy import ndimage
from torch.testing import assert_close

from synthcore.patches.grid import PatchGrid
from synthcore.patches.pyramid import downsample, upsample


def test_patches_are_the_slices_at_their_corners(random):
    images = torch.rand(2, 12, 16, 3)
    grid = PatchGrid.over((12, 16, 3), 6, 4, (2, 0))
    assert grid.corners.tolist() == [[y, x] for y in (2, 6) for x in (0, 4, 8)]
    slices = [images[:, y : y + 6, x : x + 6].flatten(1) for y, x in grid.corners]
    assert torch.equal(grid.extract(images), torch.stack(slices))


def test_adding_up_is_the_adjoint_of_extracting(random):
    grid = PatchGrid.over((12, 16, 3), 6, 4, (2, 0))
    images, patches = torch.rand(2, 12, 16, 3), torch.rand(6, 2, 108)
    assert (grid.extract(images) * patches).sum() == pytest.approx(
        (images * grid.add_up(patches)).sum()
    )
    assert np.array_equal(grid.add_up(torch.ones(6, 1, 108))[0, ..., 0], np.outer(*grid.coverage()))


def test_downsampling_is_a_3x3_gaussian_and_decimation(random):
    image = torch.rand(1, 12, 16, 1)
    blurred = ndimage.gaussian_filter(image[0, ..., 0].numpy(), 1, radius=1)
    assert downsample(image)[0, :-1, :-1, 0].numpy() == pytest.approx(
        blurred[1:-1:2, 1:-1:2], abs=1e-6
    )


def test_a_ramp_goes_down_and_up_without_shifting():
    ramp = torch.arange(16.0).expand(1, 16, 16)[..., None]
    assert_close(upsample(downsample(ramp))[:, :, 1:-2], ramp[:, :, 1:-2])
