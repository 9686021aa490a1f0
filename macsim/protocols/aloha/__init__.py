"""ALOHA: send, and after a collision try again at a random time."""
