# Run with macsim 1.2.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: figure-4
description: 'How much does reserving gain over plain random access? This is figure 4 of Chen and Chen:
  the reservation protocol and the paper''s three baselines over the load. Expect only the reservation
  protocol to follow the offered load almost to the channel''s capacity.'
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
- {name: reservation, label: reservation, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: slotted-aloha, label: slotted-aloha, burst: false, hop: false}
- {name: stack, label: stack, burst: false, branches: 2}
- {name: csma-ca, label: csma-ca, burst: false, initial_backoff: true}
sweep:
  traffic.rate: [0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325]
overlay: [offered-load]
