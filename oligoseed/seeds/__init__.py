"""Spaced seeds: the type, its sensitivity, and designers."""
