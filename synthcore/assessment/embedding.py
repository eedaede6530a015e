"""The t-SNE map of training and assessed images (figure 18)."""

import numpy as np
import torch
from openTSNE import TSNEEmbedding, affinity, initialization
from openTSNE.nearest_neighbors import PrecomputedNeighbors

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison, Embedding
from synthcore.assessment.single.model import ImageComparison, ImageParameters
from synthcore.core.device import left_on_cpu
from synthcore.core.progress import Progress, Step
from synthcore.media.collections.collection import Collection
from synthcore.patches import top_k
from synthcore.patches.training import central, to_tensor

_EXAGGERATION = (12, 4, 1, 1, 1)  # One value for each round of steps.
_STEPS_A_ROUND = 50
_MOST_FOR_A_TREE = 1000


@left_on_cpu
def embed(
    parameters: AssessParameters, training: Collection, comparison: Comparison
) -> Progress[Embedding]:
    """Place every row's images, and the training sample, on one map."""
    stacks = [row.images for row in comparison.rows] + [training.images[comparison.training_sample]]
    points = torch.cat([central(to_tensor(stack), parameters.centre) for stack in stacks])
    positions = yield from _tsne(points, parameters.perplexity, parameters.seed)
    split = len(points) - len(comparison.training_sample)
    return Embedding(images=positions[:split], training=positions[split:])


@left_on_cpu
def embed_patches(parameters: ImageParameters, comparison: ImageComparison) -> Progress[Embedding]:
    """Place the patches of every image, and some of the example's, on one map."""
    stacks = [row.patches.pixels for row in comparison.rows] + [comparison.example_patches]
    points = torch.cat([to_tensor(stack).flatten(1) for stack in stacks])
    positions = yield from _tsne(points, parameters.perplexity, parameters.seed)
    split = len(points) - len(comparison.example_patches)
    return Embedding(images=positions[:split], training=positions[split:])


def _tsne(points: torch.Tensor, perplexity: float, seed: int) -> Progress[np.ndarray]:
    """Run openTSNE on neighbours from our exact search."""
    yield Step(0, "Drawing the map")
    perplexity = min(perplexity, (len(points) - 1) / 3)
    count = max(1, int(3 * perplexity))
    costs, indices = (part.cpu().numpy() for part in top_k(points, points, count + 1))
    is_self = indices == np.arange(len(points))[:, None]
    others = np.argsort(is_self, 1, kind="stable")[:, :count]  # A copy may come before the point.
    neighbours = PrecomputedNeighbors(
        np.take_along_axis(indices, others, 1), np.take_along_axis(costs, others, 1) ** 0.5
    )
    threads = torch.get_num_threads()
    affinities = affinity.PerplexityBasedNN(
        knn_index=neighbours, perplexity=perplexity, n_jobs=threads
    )
    # The jitter parts copies, and gives a set of equal images a spread to rescale.
    start = points.cpu().numpy()
    start = start + np.random.default_rng(seed).normal(0, 1e-3, start.shape).astype(np.float32)
    embedding = TSNEEmbedding(
        initialization.pca(start, svd_solver="randomized", random_state=seed),
        affinities,
        # A grid half as fine as openTSNE's own keeps neighbours as well, in a third of the time.
        negative_gradient_method="fft" if len(points) > _MOST_FOR_A_TREE else "bh",
        min_num_intervals=20,
        ints_in_interval=2,
        n_jobs=threads,
        random_state=seed,
    )
    for done, exaggeration in enumerate(_EXAGGERATION, 1):
        embedding.optimize(_STEPS_A_ROUND, exaggeration=exaggeration, inplace=True)
        yield Step(done / len(_EXAGGERATION), "Drawing the map", loss=embedding.kl_divergence)
    return np.array(embedding, np.float32)
