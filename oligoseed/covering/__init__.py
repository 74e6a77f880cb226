"""Covering many similar sequences with few probes. Start at `running`."""
