"""Widgets and figures that the pages share. Nothing here imports torch."""
