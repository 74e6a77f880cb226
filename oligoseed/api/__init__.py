"""The public functions. Each reads its input, calls the computing code and wraps the result."""
