"""The first stage: reading targets and backgrounds, and what is known of them."""
