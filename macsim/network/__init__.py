"""The simulated network. Each layer imports only those below it:

world                            assembles a run and feeds it arrivals
stations/                        what a protocol sees
access/                          the ways to use the medium
delivery, queues, records/       what becomes of each frame and packet
medium, reception, faults        who hears what, and what is decoded
setup, timing, topology, traffic, packet, clock, randomness
"""
