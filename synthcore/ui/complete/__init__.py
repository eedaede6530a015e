"""The parts of the page for object removal."""
