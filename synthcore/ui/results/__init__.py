"""A result on a page, and what can be done with it."""

from synthcore.ui.results.picture import show

__all__ = ["show"]
