"""The table of methods, and the examples and trials that each one has."""
