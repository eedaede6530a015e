"""Sample datasets: where each comes from, and its cache."""
