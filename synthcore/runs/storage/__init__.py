"""Keeping runs: their files, whose they are, their links, the quota, and bundles."""
