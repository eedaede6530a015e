"""One package for each paper. No method imports another."""
