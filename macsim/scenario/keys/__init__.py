"""The scenario's schema: a file for each section of keys."""
