"""Judging probes that were designed elsewhere."""
