"""`macsim inspect`: one run, told event by event."""
