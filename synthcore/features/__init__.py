"""Feature maps of VGG networks, and their gradients."""
