"""Choosing probes and checking them."""
