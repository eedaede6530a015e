"""Ways to change a draft: controls, uploads, galleries and painting."""
