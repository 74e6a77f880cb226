"""Which parts of a gene's records can be trusted to be in its real mRNA. Start at `parts`."""
