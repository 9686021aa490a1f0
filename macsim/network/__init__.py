"""The simulated network. Each layer imports only those below it:

world, assembly                  put a run together, and feed it arrivals
stations/                        what a protocol sees
access/                          the ways to use the medium
delivery, queues, records/       what becomes of each frame and packet
medium, radio/, faults           who hears what, and what is decoded
setup, timing, topology, traffic, sizes, packet, clock, randomness
"""
