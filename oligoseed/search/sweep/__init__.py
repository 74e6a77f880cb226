"""The exhaustive search, which aligns each probe with every position."""
