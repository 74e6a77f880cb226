"""From the hits of seeds to measured sites."""
