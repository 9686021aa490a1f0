name: showdown-wifi
description: >-
  The same contest on 802.11a, against DCF with bursts and no retry limit, and polls as short as an idle round.
  Expect DCF to lead by a few percent at the lightest load, polling to come close at the heaviest, and best to
  lead between them and to carry as much as polling in overload.
terminals: 5
duration: 6 s
warmup: 25%
seed: 1
replications: 3
phy: {standard: 802.11a, data_rate: 54 Mbps, payload: 1500 B}
channel: {idle_slots: backoff}
queue_limit: 20
traffic: {model: poisson, load: 0.5}
protocols:
  - {name: reservation, label: best, preset: best}
  - {name: reservation, label: paper}
  - {name: dcf, label: dcf-burst, burst: true, retry_limit: null}
  - {name: polling, poll_slots: 9 us}
sweep:
  traffic.load: [0.1, 0.3, 0.5, 0.7, 0.85, 1.2]
  terminals: [5, 50]
