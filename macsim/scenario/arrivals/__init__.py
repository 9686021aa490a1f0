"""Arrival traces: recorded traffic from a user's table, log or packet capture."""
