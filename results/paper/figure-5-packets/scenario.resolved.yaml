# Run with macsim 1.0.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: figure-5-packets
description: 'Figures 5c and 5d of Chen and Chen: the reservation protocol with packets of 1 to 10 slots.
  Expect the throughput to follow the load whatever the length, and longer packets to wait longer only
  at light load.'
terminals: 5
duration: 32000
warmup: 37.5%
seed: 1
replications: 10
max_replications: 100
traffic: {model: poisson, load: 0.5}
channels: 1
channel: {feedback_error: 0, feedback_scope: cell, packet_loss: 0, propagation: 0, idle_slots: 1, success_slots: 1,
  collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: reservation, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false}
sweep:
  traffic.load: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
  packet_slots: [1, 3, 5, 10]
overlay: [offered-load]
