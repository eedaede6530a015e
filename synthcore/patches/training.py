"""The training images of one class, laid out for search."""

from dataclasses import dataclass

import numpy as np
import torch
from cachetools import LRUCache
from torch import Tensor

from synthcore.core.device import check_device_memory, device
from synthcore.core.errors import InputError
from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.pixels import to_float
from synthcore.patches.dictionaries import Dictionaries
from synthcore.patches.pyramid import downsample
from synthcore.patches.recent import Recent
from synthcore.patches.search import kernels


def to_tensor(images: np.ndarray) -> Tensor:
    """Return images as float32 on the chosen device."""
    if images.dtype == np.uint8:  # A quarter as much to send, and every core converts it.
        raw = torch.as_tensor(np.require(images, requirements=["C", "W"]), device=device())
        return raw.float().div_(255)
    return torch.as_tensor(np.require(to_float(images), requirements=["C", "W"]), device=device())


@dataclass(frozen=True)
class Nearest:
    """For each image, the closest training image and the two distances of section V-B."""

    indices: np.ndarray  # into the collection
    distances: np.ndarray  # D_G: from the image to it
    spacings: np.ndarray  # D_T: from it to the closest training image that differs from it


class Examples:
    """A pyramid of training images. Level 0 is the finest, and each is made when first used."""

    def __init__(self, collection: Collection, group: int | None) -> None:
        self.members = collection.members(group)
        if len(self.members) < 2:
            of = f" of class {collection.classes[group]!r}" if group is not None else ""
            raise InputError(
                f"{collection.name} has {len(self.members)} training images"
                f"{of * collection.labelled}. At least 2 are needed."
            )
        check_device_memory(collection.name, 12 * len(self.members) * collection.images[0].size)
        self._levels = [to_tensor(collection.images[self.members])]
        self._banks: dict[int, Tensor] = {}
        self._whole = LRUCache[float, Dictionaries](2)  # Each holds a copy of the images.

    def __len__(self) -> int:
        return len(self.members)

    def level(self, level: int) -> Tensor:
        """Return the M×H×W×C images at one level."""
        while len(self._levels) <= level:
            self._levels.append(downsample(self._levels[-1]))
        return self._levels[level]

    def dictionaries(
        self, level: int, positions: np.ndarray, weights: np.ndarray | None = None
    ) -> Dictionaries:
        """Return the dictionaries made of G×S×D flat positions of every image at one level."""
        if level not in self._banks:
            self._banks[level] = self.level(level).flatten(1).T.contiguous()
        bank = self._banks[level]
        return Dictionaries.of_rows(
            bank,
            torch.as_tensor(positions, device=bank.device),
            None if weights is None else bank.new_tensor(weights),
        )

    def nearest(self, images: Tensor, centre: float = 1.0) -> Nearest:
        """Compare whole images, or the central share `centre` of their width and height."""
        distances, indices = self.closest(images, centre)
        distinct, back = indices.unique(return_inverse=True)
        spacings = self.closest(self.level(0)[distinct], centre, other_than=distinct)[0][back]
        return Nearest(
            self.members[indices.cpu().numpy()], distances.cpu().numpy(), spacings.cpu().numpy()
        )

    def closest(
        self, images: Tensor, centre: float, other_than: Tensor | None = None
    ) -> tuple[Tensor, Tensor]:
        """Return each image's distance to the closest example, and its place among these."""
        if centre not in self._whole:
            self._whole[centre] = _distinct_keys(central(self.level(0), centre))
        keys, points = self._whole[centre], central(images, centre)
        search = kernels(points.device, points.shape[1], "torch")  # Whole images are long vectors.
        costs, indices = (part[0] for part in search.top_k(points[None], keys, 2))
        # The search's costs are rounded at the size of the norms, and a copy must measure zero.
        distances = (keys.bank.T[indices] - points[:, None]).norm(dim=2)
        distances[~costs.isfinite()] = torch.inf
        if other_than is not None:
            distances[indices == other_than[:, None]] = torch.inf
        least, which = distances.min(1)
        return least, indices.gather(1, which[:, None])[:, 0]


def central(images: Tensor, centre: float) -> Tensor:
    """Return the central share of the width and height of N×H×W×C images, as N×D vectors."""
    _, height, width, _ = images.shape
    top, left = (int(side * (1 - centre) / 2) for side in (height, width))
    return images[:, top : height - top, left : width - left].flatten(1)


def _distinct_keys(vectors: Tensor) -> Dictionaries:
    """Return keys with a bias that hides each vector equal to an earlier one."""
    rows = vectors.cpu().numpy()
    sums = rows.view(np.int32).sum(1, dtype=np.int32)  # Only rows with equal sums can be equal.
    _, kinds, counts = np.unique(sums, return_inverse=True, return_counts=True)
    alike = np.flatnonzero(counts[kinds] > 1).tolist()
    first = {hash(rows[index].tobytes()): index for index in reversed(alike)}
    bias = vectors.new_zeros(len(rows))
    bias[list(set(alike) - set(first.values()))] = torch.inf
    return Dictionaries.of_keys(vectors, bias)


def examples_of(collection: Collection, group: int | None) -> Examples:
    """Return the examples of one class, or of all for None. The last collections' are kept."""
    group = group if len(collection.classes) > 1 else 0
    known = _kept.of(collection, (collection, device()))
    if group not in known:
        known[group] = Examples(collection, group)
    return known[group]


_kept = Recent[Examples](2)
