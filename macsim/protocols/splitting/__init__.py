"""Splitting: those who collide divide into groups, until each is alone."""
