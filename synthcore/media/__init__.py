"""Reading and writing images and collections of images."""
