"""Automatic tuning: patch synthesis steered by the assessment."""
