"""The searches that cannot miss: for identity, with and without gaps, and for stretches."""
