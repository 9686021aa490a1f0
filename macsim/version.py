__version__ = "1.2.0"
"""The release, as text."""
