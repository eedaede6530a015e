"""Collections of small images: reading them, and fitting them to one size."""
