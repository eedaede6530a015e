"""What is known of a pixel, the label of one that has no source, and its neighbours."""

UNKNOWN = 0
VISIBLE = 1  # It can be compared with, but not copied.
SOURCE = 2
UNFILLED = -1
SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))  # The steps to a pixel's neighbours.
