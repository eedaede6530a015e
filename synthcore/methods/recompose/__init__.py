"""Recomposing a photo: another shape, or a new arrangement, with its subjects whole."""
