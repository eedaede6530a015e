"""What is known of a pixel, and the label of one that has no source."""

UNKNOWN, VISIBLE, SOURCE = 0, 1, 2  # One that is VISIBLE can be compared with, but not copied.
UNFILLED = -1
