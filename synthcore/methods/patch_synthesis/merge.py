"""The X-step: equation 5, solved exactly."""

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from synthcore.methods.patch_synthesis.schedule import Iteration
from synthcore.patches.grid import PatchGrid
from synthcore.patches.pyramid import downsample, halving, separable


def merge(
    patches: Tensor, grid: PatchGrid, estimate: Tensor, low: Tensor, step: Iteration
) -> Tensor:
    """Minimise λ‖HX − Y‖² + ρ Σ‖R_i·X − patch_i‖². Pixels under no patch keep their estimate.

    With A the average of the patches and W the inverse of each pixel's count of patches (0 for
    none), Woodbury's identity gives X = A + W·Hᵀ·(ρ/λ + H·W·Hᵀ)⁻¹·(Y − H·A). H and W each split
    into a factor for each axis, so two small eigendecompositions invert the bracket.
    """
    inverses = [np.divide(1, n, out=np.zeros_like(n), where=n > 0) for n in grid.coverage()]
    weights = estimate.new_tensor(np.outer(*inverses)[..., None])
    average = torch.where(weights > 0, grid.add_up(patches) * weights, estimate)
    if step.fidelity == 0:
        return average
    (values_y, basis_y, back_y), (values_x, basis_x, back_x) = (
        _diagonalise(tuple(inverse)) for inverse in inverses
    )
    gains = 1 / (step.coherence / step.fidelity + np.outer(values_y, values_x))
    residual = separable(low - downsample(average), basis_y.T, basis_x.T)
    return average + separable(residual * low.new_tensor(gains[..., None]), back_y, back_x)


@lru_cache(64)  # Each call of NumPy's BLAS may leave its threads spinning.
def _diagonalise(inverse: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, for one axis, the eigenvalues and eigenvectors V of H·W·Hᵀ, and W·Hᵀ·V."""
    down = halving(len(inverse))
    back = np.array(inverse)[:, None] * down.T
    values, basis = np.linalg.eigh(down @ back)
    return values.clip(0), basis, back @ basis
