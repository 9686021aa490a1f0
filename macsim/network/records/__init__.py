"""What a run keeps, in memory that does not grow with its length."""
