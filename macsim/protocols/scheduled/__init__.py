"""Scheduled access: terminals take turns, and never contend."""
