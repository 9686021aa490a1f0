name: overlapping-cells
description: >-
  Can two cells that overlap keep out of each other's way? Each has three terminals. Terminals 2 and 3 are heard by
  both receivers, and all feedback is on the air. Expect the reservation protocol to lose data to collisions without
  RTS/CTS and far less with it, when it carries as much as DCF with RTS/CTS and bursts, at a higher delay. DCF with
  basic access collapses, since each cell also has hidden terminals.
terminals: 6
duration: 12 s
warmup: 15%
seed: 1
replications: 3
phy: {standard: 802.11a, data_rate: 6 Mbps, payload: 1500 B}
topology:
  range: 100
  receivers: [[0, 0], [150, 0]]
  positions: [[-60, 40], [-60, -40], [65, 30], [85, -30], [210, 40], [210, -40]]
channel: {feedback: on-air}
queue_limit: 10
traffic: {model: poisson, load: 0.5}
protocols:
  - reservation
  - {name: reservation, label: reservation-rts, rts_cts: true}
  - {name: best, label: best-rts, rts_cts: true}
  - dcf
  - {name: dcf, label: dcf-rts-burst, rts_cts: true, burst: true}
sweep:
  traffic.load: [0.2, 0.6, 1.0, 1.4, 2.0]
