"""Keeping things whole: large pieces of the example, joined by graph cuts."""
