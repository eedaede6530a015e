"""New images from whole parts of a few others, for artwork that small patches would mangle."""
