"""He and Sun, "Image Completion Approaches Using the Statistics of Similar Patches"."""
