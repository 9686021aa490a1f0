"""Doing single runs, here or on workers, and watching over them."""
