"""A file for each plot."""
