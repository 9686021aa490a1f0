"""The ways to use the medium: slots with feedback, exchanges with a reply, and backoff."""
