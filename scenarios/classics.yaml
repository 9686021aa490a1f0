name: classics
description: >-
  The classic random-access algorithms, with packets one slot long and each at a terminal of its own. Expect
  the delay to take off near 0.35 for the tree, 0.36 for the stack, 0.37 for both ALOHAs and 0.49 for fcfs.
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
