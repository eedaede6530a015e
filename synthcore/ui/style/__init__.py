"""The parts of the page for style transfer."""
