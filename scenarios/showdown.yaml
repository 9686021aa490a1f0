name: showdown
description: >-
  Does `best` have a lower delay than tuned rivals? It meets the paper's form and three other protocols, over load
  and size. An idle round and a look at the carrier each take a slot, and `csma` has the best of three windows at
  each point. Expect `best` to have the lowest delay from a load of 0.3. Among 500 terminals at heavy load, most
  protocols take far longer than these runs to settle, and are flagged.
terminals: 5
duration: 30000
warmup: 25%
seed: 1
replications: 3
packet_slots: 3
channel: {propagation: 1}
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
tune:
  minimize: delay_mean
  options:
    csma.retry_window: [4, 16, 256]
overlay: [perfect-scheduling]
