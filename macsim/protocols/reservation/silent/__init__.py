"""Reserving by address where an idle round is silent. Each reply carries the schedule up to the next."""
