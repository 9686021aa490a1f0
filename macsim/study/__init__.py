"""A study: its runs, the workers that do them, their statistics and the result folder."""
