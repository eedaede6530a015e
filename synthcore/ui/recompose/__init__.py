"""The parts of the page that recomposes a photo."""
