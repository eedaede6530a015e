"""Scores that tell synthesis from copying (Ren, Romano and Elad, section V)."""
