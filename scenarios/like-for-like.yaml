name: like-for-like
description: >-
  Does the reservation protocol still win against stronger rivals? This adds what Chen and Chen leave out: baselines
  that also send their whole queue on a win, scheduled access, and more terminals. Expect bursts to close most of
  the gap in throughput among 5 terminals, polling to win at heavy load, and scheduled access to pay dearly in delay
  at light load among 500. Among 500 at heavy load, most points take far longer than these runs to settle, and are
  flagged.
terminals: 5
duration: 60000
warmup: 50%
seed: 1
replications: 3
packet_slots: 3
traffic: {model: poisson, rate: 0.2}
protocols:
  - reservation
  - {name: reservation, label: reservation-no-finish, finish_slots: 0}
  - {name: slotted-aloha, label: aloha-burst, burst: true}
  - {name: stack, label: stack-burst, burst: true}
  - {name: csma-ca, label: csma-ca-burst, burst: true}
  - tdma
  - polling
sweep:
  traffic.rate: [0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
  terminals: [5, 50, 500]
overlay: [offered-load]
