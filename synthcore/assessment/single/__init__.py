"""Scores for single images against the example that they were made from."""
