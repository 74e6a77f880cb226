"""Reading sequence files, and the encoded form that kernels work on."""
