name: showdown
description: >-
  The reservation protocol's best preset against the paper's form and three rivals, over load and size. Expect
  best to have the lowest delay, but for csma at the lightest load. This is no lead over tuned rivals: csma and
  csma-ca keep their default backoff, and the calls of best take no airtime. Among 500 terminals at heavy load,
  most protocols take far longer than these runs to settle, and are flagged.
terminals: 5
duration: 60000
warmup: 25%
seed: 1
replications: 3
packet_slots: 3
traffic: {model: poisson, load: 0.6}
protocols:
  - best
  - {name: reservation, label: paper}
  - {name: reservation, label: paper-no-finish, finish_slots: 0}
  - {name: csma-ca, label: csma-ca-burst, burst: true, initial_backoff: false}
  - csma
  - polling
sweep:
  traffic.load: [0.15, 0.3, 0.6, 0.75, 0.9]
  terminals: [5, 50, 500]
overlay: [perfect-scheduling]
