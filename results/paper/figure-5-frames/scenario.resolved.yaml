# Run with macsim 1.2.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: figure-5-frames
description: Should reservations be held at fixed times, or as soon as the last winner is done? These
  are the fixed and the dynamic frames of Chen and Chen's figures 5a and 5b. Expect short fixed frames
  to choke on their own reservations, long ones to add delay, and dynamic frames to do best throughout.
terminals: 5
duration: 32000
warmup: 37.5%
seed: 1
replications: 10
max_replications: 100
packet_slots: 3
traffic: {model: poisson, rate: 0.2, direction: up}
channels: 1
channel: {feedback: ideal, feedback_error: 0, feedback_scope: cell, packet_loss: 0, control_loss: 0, round_trip: 0,
  propagation: 0, idle_slots: 1, success_slots: 1, collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: dynamic, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: reservation, label: fixed-10, frame: 10, known_rate: true, policy: auto, finish_slots: 1.0, activity: auto,
  rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: reservation, label: fixed-25, frame: 25, known_rate: true, policy: auto, finish_slots: 1.0, activity: auto,
  rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: reservation, label: fixed-50, frame: 50, known_rate: true, policy: auto, finish_slots: 1.0, activity: auto,
  rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: reservation, label: fixed-100, frame: 100, known_rate: true, policy: auto, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
sweep:
  traffic.rate: [0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325]
overlay: [offered-load]
