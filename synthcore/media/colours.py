"""One set of colours for frames and plots, readable on the light and on the dark theme."""

COLOURS = ("#7b6cf0", "#d9a013", "#2f8fe0", "#d65fa8", "#7aa82e", "#18aec2", "#a8743f")
MADE, *MORE_COLOURS = COLOURS
TRAINING = "#9a98a8"
REAL = "#1fa187"
WARNING = "#e8694a"
GROUND = "#a8a8b0"  # Behind transparent images, which may be black or white.
