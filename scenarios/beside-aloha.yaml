name: beside-aloha
description: >-
  When should a learner send beside an ALOHA terminal? That neighbour sends in each slot with probability p. The
  best throughput is the larger of p and 1 - p: always send beside a shy neighbour, and never beside a greedy one.
  That is 0.8 here. Expect 0.5 from the random policy.
packet_slots: 1
duration: 5000
seed: 1
replications: 3
traffic: saturated
groups:
  - {name: learner, terminals: 1}
  - {name: aloha, terminals: 1, protocol: {name: slotted-aloha, p: 0.2}}
protocols:
  - {name: agent, policy: random, history: 5}
