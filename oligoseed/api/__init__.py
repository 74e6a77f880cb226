"""The public functions. Each takes its settings, calls down, and wraps the result."""
