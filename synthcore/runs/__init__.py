"""The run store, and the warm workers that fill it."""
