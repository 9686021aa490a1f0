# Run with macsim 1.2.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: like-for-like
description: 'Does the reservation protocol still win against stronger rivals? This adds what Chen and
  Chen leave out: baselines that also send their whole queue on a win, scheduled access, and more terminals.
  Expect bursts to close most of the gap in throughput among 5 terminals, polling to win at heavy load,
  and scheduled access to pay dearly in delay at light load among 500. Among 500 at heavy load, most points
  take far longer than these runs to settle, and are flagged.'
terminals: 500
duration: 1000000
warmup: 750000
seed: 1
replications: 2
max_replications: 100
packet_slots: 3
traffic: {model: poisson, rate: 0.3, direction: up}
channels: 1
channel: {feedback: ideal, feedback_error: 0, feedback_scope: cell, packet_loss: 0, control_loss: 0, round_trip: 0,
  propagation: 0, idle_slots: 1, success_slots: 1, collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: reservation, known_rate: true, policy: auto, frame: dynamic, finish_slots: 1.0,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: reservation, label: reservation-no-finish, finish_slots: 0, known_rate: true, policy: auto, frame: dynamic,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: slotted-aloha, label: aloha-burst, burst: true, hop: false}
- {name: stack, label: stack-burst, burst: true, branches: 2}
- {name: csma-ca, label: csma-ca-burst, burst: true, initial_backoff: true}
- {name: tdma, label: tdma}
- {name: polling, label: polling, poll_slots: 1.0}
overlay: [offered-load]
