"""Arrival traces: recorded traffic from a user's table."""
