"""The third stage: the one loop that chooses probes, and the requests that are made of it."""
