"""Finding the sites at which probes bind the corpus. Start at `off_targets`."""
