"""Joining pieces of an image by graph cuts and Poisson blending."""
