"""Sequences as the bit planes that kernels search: the targets, and the corpus around them."""
