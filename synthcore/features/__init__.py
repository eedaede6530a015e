"""Feature maps of pretrained networks, and their gradients. `networks` gives them by name."""
