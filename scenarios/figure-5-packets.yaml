name: figure-5-packets
description: >-
  How does the length of a packet affect the reservation protocol? These are figures 5c and 5d of Chen and Chen,
  with packets of 1 to 10 slots. Expect the throughput to follow the load up to 0.9, whatever the length. Longer
  packets wait longer at the lightest load, but at loads of 0.4 to 0.6 the shortest wait longest.
terminals: 5
duration: 32000
warmup: 37.5%    # which leaves the paper's 20,000 slots
seed: 1
replications: 10
traffic: {model: poisson, load: 0.5}
protocols: [reservation]
sweep:
  traffic.load: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
  packet_slots: [1, 3, 5, 10]
overlay: [offered-load]
