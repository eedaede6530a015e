"""Joining pieces of an image by graph cuts."""
