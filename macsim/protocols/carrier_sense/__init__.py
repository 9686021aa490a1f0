"""Carrier sense: listen first, and send only on an idle medium."""
