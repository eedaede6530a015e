"""Spread: whether new images lie as densely around each training image as real ones do."""

import numpy as np
import torch
from torch import Tensor

PERPLEXITY = 10
_FAR = 1e30
_PAIRS_AT_ONCE = 2**20


def spread(generated: Tensor, training: Tensor) -> tuple[np.ndarray, np.ndarray]:
    """Return Spread(i) of section V-C for each of n×D training images, given n×D generated ones.

    It is positive where the generated images crowd, and negative where they are missing. Axes
    before those two hold separate classes.

    Return also the variance of the mean of |Spread(i)| between samples of generated images. It
    follows from how much that mean would grow with each image's weight.
    """
    count = training.shape[-2]
    points = torch.cat([training, generated], -2) - training.mean(-2, keepdim=True)
    norms = points.square().sum(-1)
    values = []
    influence = torch.zeros_like(norms[..., count:])
    strip = max(1, _PAIRS_AT_ONCE // norms.numel())
    for first in range(0, count, strip):
        rows = slice(first, min(first + strip, count))
        squared = norms[..., rows, None] + norms[..., None, :]
        squared.sub_(points[..., rows, :] @ points.mT, alpha=2).clamp_(min=1e-12)
        squared.diagonal(first, -2, -1).fill_(_FAR)  # No image is its own neighbour.
        flat = squared.flatten(0, -2)
        precision = kernel_precision(flat, min(PERPLEXITY, count - 0.5))
        terms = flat.log() - precision[:, None] * flat  # log(p·‖X_j − X_i‖²), less a constant
        of_generated, shares = _log_sum(terms[:, count:])
        found = of_generated - _log_sum(terms[:, :count])[0]
        values.append(found.view(squared.shape[:-1]))
        influence += (found.sign()[:, None] * shares).view(*squared.shape[:-1], count).sum(-2)
    return torch.cat(values, -1).cpu().numpy(), (influence.var(-1) / count).cpu().numpy()


def kernel_precision(squared: Tensor, perplexity: float) -> Tensor:
    """Return for each row of squared distances the 1/2σ² at which equation 13 has a perplexity."""
    gaps = squared - squared.amin(1, keepdim=True)
    # Many equally close images make the perplexity unreachable. The bounds keep the score finite.
    scale = torch.where(gaps < _FAR / 2, gaps, 0).mean(1).clamp(min=1e-6)
    low, high = (1e-2 / scale).log(), (1e4 / scale).log()
    for _ in range(14):
        middle = (low + high) / 2
        exponents = (middle.exp()[:, None] * gaps).clamp_(max=60)
        weights = (-exponents).exp()
        total = weights.sum(1)
        wide = total.log() + (weights * exponents).sum(1) / total > np.log(perplexity)
        low, high = torch.where(wide, middle, low), torch.where(wide, high, middle)
    return ((low + high) / 2).exp()


def _log_sum(terms: Tensor) -> tuple[Tensor, Tensor]:
    """Return log Σ exp over rows, and each term's share of its sum."""
    largest = terms.amax(1)
    parts = (terms - largest[:, None]).clamp_(min=-60).exp_()  # Denormal numbers would be slow.
    total = parts.sum(1)
    return largest + total.log(), parts.div_(total[:, None])
