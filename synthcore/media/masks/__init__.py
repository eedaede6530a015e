"""Masks: reading them as people make them, and the marks that are painted on a picture."""

from synthcore.media.masks.reading import check_proportions, read_mask, to_mask, transparent

__all__ = ["check_proportions", "read_mask", "to_mask", "transparent"]
