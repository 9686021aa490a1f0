name: hidden-nodes
description: >-
  What do hidden terminals cost Wi-Fi, and does RTS/CTS help? Two terminals that cannot hear each other send to one
  receiver. Expect DCF with basic access to collapse to about 1 Mb/s, and RTS/CTS to restore about 5. The
  reservation protocol takes its feedback from the receiver, so it does not notice that they are hidden.
terminals: 2
duration: 11 s
warmup: 1 s
seed: 1
replications: 3
phy: {standard: 802.11a, data_rate: 6 Mbps, payload: 1500 B}
topology: hidden-pair
queue_limit: 10
traffic: {model: poisson, load: 0.5}
protocols:
  - reservation
  - best
  - dcf
  - {name: dcf, label: dcf-rts, rts_cts: true}
  - {name: dcf, label: dcf-rts-burst, rts_cts: true, burst: true}
sweep:
  traffic.load: [0.1, 0.3, 0.5, 0.7, 0.9, 1.2]
