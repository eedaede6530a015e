"""The parts of the page for patch synthesis."""
