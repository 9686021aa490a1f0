name: figure-4
description: >-
  How much does reserving gain over plain random access? This is figure 4 of Chen and Chen: the reservation protocol
  and the paper's three baselines over the load. Expect only the reservation protocol to follow the offered load
  almost to the channel's capacity.
terminals: 5
duration: 32000
warmup: 37.5%    # which leaves the paper's 20,000 slots
seed: 1
replications: 10
packet_slots: 3
traffic: {model: poisson, rate: 0.2}
protocols: [reservation, slotted-aloha, stack, csma-ca]
sweep:
  traffic.rate: [0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325]
overlay: [offered-load]
