name: figure-5-frames
description: >-
  Should reservations be held at fixed times, or as soon as the last winner is done? These are the fixed and the
  dynamic frames of Chen and Chen's figures 5a and 5b. Expect short fixed frames to choke on their own reservations,
  long ones to add delay, and dynamic frames to do best throughout.
terminals: 5
duration: 32000
warmup: 37.5%    # which leaves the paper's 20,000 slots
seed: 1
replications: 10
packet_slots: 3
traffic: {model: poisson, rate: 0.2}
protocols:
  - {name: reservation, label: dynamic}
  - {name: reservation, label: fixed-10, frame: 10}
  - {name: reservation, label: fixed-25, frame: 25}
  - {name: reservation, label: fixed-50, frame: 50}
  - {name: reservation, label: fixed-100, frame: 100}
sweep:
  traffic.rate: [0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325]
overlay: [offered-load]
