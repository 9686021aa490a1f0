"""What a protocol sees: terminals, cells and gates."""
