"""Patch grids, pyramids, and every exhaustive search."""

from synthcore.patches.search import log_sum_exp, nearest, top_k

__all__ = ["log_sum_exp", "nearest", "top_k"]
