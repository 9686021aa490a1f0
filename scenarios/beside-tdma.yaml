name: beside-tdma
description: >-
  Can a learner find the slots that TDMA leaves free? The TDMA uses two slots of every five, and does not say which.
  The best throughput is 1, by sending in the other three. Expect 0.5 from the random policy, and 0.6 from ALOHA-Q,
  which takes only one slot.
packet_slots: 1
duration: 5000
seed: 1
replications: 3
traffic: saturated
groups:
  - {name: learner, terminals: 1}
  - {name: tdma, terminals: 2, protocol: tdma}
  - {name: silent, terminals: 2, protocol: tdma, traffic: {model: poisson, rate: 0}}
protocols:
  - {name: agent, policy: random, history: 5}
  - aloha-q
