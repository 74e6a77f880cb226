"""The last stage: the tables that a run gives."""
