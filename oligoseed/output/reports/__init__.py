"""The pages in which people review results. Their scripts are in `../templates`."""
