"""What the fast route adds to the paper. docs/style.md gives the reasons."""
