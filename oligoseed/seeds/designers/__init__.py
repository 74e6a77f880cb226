"""Searches for good seed sets. Each yields ever better sets, so that it can be stopped."""
