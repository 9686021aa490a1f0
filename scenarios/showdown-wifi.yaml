name: showdown-wifi
description: >-
  Does `best` beat a tuned Wi-Fi? This is the contest of `showdown` on 802.11a, with every reply on the air. DCF has
  bursts, no retry limit and the best of five windows at each point, and a poll is a frame of 28 µs and a SIFS.
  Expect DCF to lead by about a tenth at the lightest load, and `best` to have the lowest delay from a load of 0.5.
terminals: 5
duration: 3 s
warmup: 25%
seed: 1
replications: 3
phy: {standard: 802.11a, data_rate: 54 Mbps, payload: 1500 B}
channel: {idle_slots: backoff, feedback: on-air}
queue_limit: 20
traffic: {model: poisson, load: 0.5}
protocols:
  - best
  - {name: reservation, label: paper}
  - {name: dcf, label: dcf-burst, burst: true, retry_limit: null}
  - {name: polling, poll_slots: 44 us}
sweep:
  traffic.load: [0.1, 0.3, 0.5, 0.7, 0.85]
  terminals: [5, 50]
tune:
  minimize: delay_mean
  options:
    dcf-burst.cw_min: [3, 7, 15, 31, 255]
