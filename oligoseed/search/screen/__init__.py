"""The fast search for sites past the energy limit, which misses a few."""
