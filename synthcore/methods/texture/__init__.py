"""Wasserstein texture synthesis, inpainting and generators (Houdard et al., 2021)."""
