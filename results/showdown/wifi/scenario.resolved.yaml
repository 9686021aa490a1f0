# Run with macsim 1.0.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: showdown-wifi
description: The same contest on 802.11a, against DCF with bursts and no retry limit, and polls as short
  as an idle round. Expect DCF to lead by a few percent at the lightest load, polling to come close at
  the heaviest, and best to lead between them and to carry as much as polling in overload.
terminals: 5
duration: 20.0 s
warmup: 25%
seed: 1
replications: 3
max_replications: 100
phy: {standard: 802.11a, data_rate: 54 Mbps, payload: 1500 B}
traffic: {model: poisson, load: 0.5}
queue_limit: 20
channels: 1
channel: {idle_slots: backoff, feedback: ideal, feedback_error: 0, feedback_scope: cell, packet_loss: 0,
  propagation: 0, success_slots: 1, collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: best, preset: best, known_rate: false, policy: auto, frame: dynamic, finish_slots: 0.0,
  activity: auto, rts_cts: false, piggyback: true, immediate: auto, addresses: true}
- {name: reservation, label: paper, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: dcf, label: dcf-burst, burst: true, retry_limit: null, rts_cts: false, cw_min: 15, cw_max: 1023}
- {name: polling, label: polling, poll_slots: 9 us}
sweep:
  traffic.load: [0.1, 0.3, 0.5, 0.7, 0.85, 1.2]
  terminals: [5, 50]
