"""Ren, Romano and Elad, "Example-Based Image Synthesis via Randomized Patch-Matching"."""
