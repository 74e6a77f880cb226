"""The third stage: choosing and verifying probes. Start at `pipeline`."""
