name: among-learners
description: >-
  Can four learners find out how to share a channel? They cannot talk to each other. The best throughput is 1, and
  it is fair only if they take turns. Expect 0.25 from the random policy, 0.42 from the best fixed probability, and
  1 from ALOHA-Q, which is told how many they are.
packet_slots: 1
duration: 5000
seed: 1
replications: 3
traffic: saturated
terminals: 4
protocols:
  - {name: agent, policy: random, history: 5}
  - {name: slotted-aloha, p: 0.25}
  - aloha-q
metrics: [throughput, fairness]
