# Run with macsim 1.2.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: figure-5-packets
description: How does the length of a packet affect the reservation protocol? These are figures 5c and
  5d of Chen and Chen, with packets of 1 to 10 slots. Expect the throughput to follow the load up to 0.9,
  whatever the length. Longer packets wait longer at the lightest load, but at loads of 0.4 to 0.6 the
  shortest wait longest.
terminals: 5
duration: 32000
warmup: 37.5%
seed: 1
replications: 10
max_replications: 100
traffic: {model: poisson, load: 0.5, direction: up}
channels: 1
channel: {feedback: ideal, feedback_error: 0, feedback_scope: cell, packet_loss: 0, control_loss: 0, round_trip: 0,
  propagation: 0, idle_slots: 1, success_slots: 1, collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: reservation, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
sweep:
  traffic.load: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
  packet_slots: [1, 3, 5, 10]
overlay: [offered-load]
