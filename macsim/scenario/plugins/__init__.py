"""Finding a user's protocol, and packing it for a worker."""
