"""The second stage: measuring windows, and the filters that need no search."""
