name: quickstart
description: >-
  Which protocol keeps up as the load rises? The learned reservation protocol runs beside three classic ones. Expect
  all four to carry a light load, and only the reservation protocol to keep up beyond 0.15 packets per slot.
terminals: 5
duration: 11000
warmup: 20%
seed: 1
replications: 5
packet_slots: 3
traffic: {model: poisson, rate: 0.2}
protocols: [reservation, slotted-aloha, stack, csma-ca]
sweep:
  traffic.rate: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
