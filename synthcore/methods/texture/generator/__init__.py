"""A convolutional network that makes a texture from noise (section 4)."""
