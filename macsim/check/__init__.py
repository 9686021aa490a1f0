"""`macsim check`: the rules that every protocol must keep."""
