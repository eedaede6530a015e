"""What one visitor is working on. A page has one `Draft`, and only callbacks change it."""
