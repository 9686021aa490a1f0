name: classics
description: >-
  How much load can the classic random-access algorithms carry? Packets are one slot long, and each arrives at a
  terminal of its own. Expect the delay of the tree, the stack and both ALOHAs to take off near a rate of 0.35, and
  all four to be overloaded at 0.4. Only fcfs still carries 0.45.
terminals: 100000
duration: 25000
warmup: 20%
seed: 1
replications: 3
packet_slots: 1
traffic: {model: poisson, rate: 0.2}
protocols: [stabilized-aloha, framed-aloha, tree, stack, fcfs]
sweep:
  traffic.rate: [0.05, 0.1, 0.2, 0.3, 0.35, 0.4, 0.45]
overlay: [perfect-scheduling, offered-load]
