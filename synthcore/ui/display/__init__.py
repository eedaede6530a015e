"""Ways to show pictures, plots and words. They know nothing of drafts."""
