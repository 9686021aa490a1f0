"""What a report shows: cases, their place in a sweep, theory, and excerpts of the channel trace."""
