"""`nearest` on 65,536 × 2,000 × 48, beside faiss."""

import faiss
import torch

from benchmarks.harness import medians, target
from synthcore.patches import nearest


def main() -> None:
    torch.manual_seed(0)
    queries, keys = torch.rand(65_536, 48), torch.rand(2_000, 48)
    ours, tiled, peer = medians(
        lambda: nearest(queries, keys),
        lambda: nearest(queries, keys, backend="torch"),
        lambda: faiss.knn(queries.numpy(), keys.numpy(), 1),
        repeats=15,
    )
    theirs = faiss.knn(queries.numpy(), keys.numpy(), 1)[1][:, 0]
    same = (nearest(queries, keys).numpy() == theirs).mean()
    print(f"fused {ours * 1e3:.0f} ms, torch {tiled * 1e3:.0f} ms, faiss {peer * 1e3:.0f} ms")
    print(f"same answer as faiss: {same:.4%}")
    target("times faster than faiss.knn", peer / ours, at_least=1.7)


if __name__ == "__main__":
    main()
