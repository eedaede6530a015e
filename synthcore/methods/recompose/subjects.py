"""What matters in a photo: its people and other single subjects, and whatever stands out."""

import numpy as np
import torch
from scipy import ndimage
from torch.nn import functional

from synthcore.core.device import device
from synthcore.features.networks import dinov2
from synthcore.features.probes import subjectness
from synthcore.patches.scales import resize

_SIDES = 308, 448  # DINOv2 sees the longer side with at least and at most so many pixels.
_USUAL_NOVELTY = 0.45  # Being more unlike the photo's border than this adds to the probe's answer.
_SURE = 0.55  # A subject has a score above this,
_FAINT = 0.34  # and reaches as far as the score stays above this.
_MOST = 8  # More things than this are a pattern, such as a herd, and any of them may go.
_DISTINCT = 0.08, 0.25  # The distance from its row's usual colour over which a place stands out.


def subject_scores(colours: np.ndarray) -> np.ndarray:
    """Return how much each of H×W×3 colours is part of a subject, by DINOv2."""
    side = int(np.clip(max(colours.shape[:2]), *_SIDES))
    tokens = dinov2().tokens(torch.tensor(colours, device=device()), side)
    scores = subjectness(dinov2(), tokens) + (_novelty(tokens) - _USUAL_NOVELTY).clamp(min=0)
    return resize(scores[..., None], colours.shape, "bilinear")[..., 0].cpu().numpy()


def subjects_in(scores: np.ndarray) -> list[np.ndarray]:
    """Return a mask for each subject, the likeliest first."""
    numbers, count = ndimage.label(scores > _FAINT)
    weights = np.bincount(numbers.ravel(), (scores - _SURE).clip(0).ravel(), count + 1)[1:]
    areas = np.bincount(numbers.ravel(), minlength=count + 1)[1:]
    weights[weights < 0.003 * areas] = 0  # A crowd, or busy ground, is nowhere sure.
    order = np.argsort(-weights)[: np.count_nonzero(weights > 1e-5 * scores.size)]
    if len(order) > _MOST:
        order = order[weights[order] > 0.1 * weights.sum()]
    return [ndimage.binary_fill_holes(numbers == number + 1) for number in order]


def salience(colours: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return H×W values from 0 for background to 1 for what must not be cut through."""
    reach = max(1, round(np.sqrt(scores.size) / 70))
    soft = ndimage.uniform_filter(colours, (2 * reach, 2 * reach, 1))
    distance = np.linalg.norm(soft - np.median(soft[:, ::reach], 1, keepdims=True), axis=2)
    distinct = np.interp(distance, _DISTINCT, (0, 1))
    either = np.maximum(distinct, np.interp(scores, (_FAINT / 2, _SURE), (0, 1)))
    return ndimage.grey_closing(either, 4 * reach + 1).astype(np.float32)


def _novelty(tokens: torch.Tensor) -> torch.Tensor:
    """Return how unlike each token is to those along the border, which are mostly background."""
    features = functional.normalize(tokens - tokens.mean((0, 1)) / 2, dim=2)
    border = torch.cat([features[0], features[-1], features[1:-1, 0], features[1:-1, -1]])
    return 1 - (features @ border.T).topk(min(4, len(border))).values.mean(2)
