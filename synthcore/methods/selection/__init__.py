"""Click to select: from a click or a box to the outline of an object."""
