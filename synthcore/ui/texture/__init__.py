"""The parts of the pages for textures and their generators."""
