# Run with macsim 1.0.0, python 3.11.7, simpy 4.1.2, numpy 2.4.6.
name: showdown
description: The reservation protocol's best preset against the paper's form and each rival at its best,
  over load and size. Expect best to have the lowest delay, but for csma at light load, whose sensing
  takes no time here. Among 500 terminals at heavy load, most protocols take far longer than these runs
  to settle, and are flagged.
terminals: 50
duration: 300000
warmup: 25%
seed: 1
replications: 3
max_replications: 100
packet_slots: 3
traffic: {model: on-off, load: 0.6, 'on': 100, 'off': 1900}
channels: 1
channel: {feedback: ideal, feedback_error: 0, feedback_scope: cell, packet_loss: 0, propagation: 0, idle_slots: 1,
  success_slots: 1, collision_slots: 1, fading: none}
protocols:
- {name: reservation, label: best, preset: best, known_rate: false, policy: auto, frame: dynamic, finish_slots: 0.0,
  activity: auto, rts_cts: false, piggyback: true, immediate: auto, addresses: true}
- {name: reservation, label: paper-no-finish, finish_slots: 0, known_rate: true, policy: auto, frame: dynamic,
  activity: auto, rts_cts: false, piggyback: false, immediate: false, addresses: false, preset: paper}
- {name: csma-ca, label: csma-ca-burst, burst: true, initial_backoff: false}
- {name: polling, label: polling, poll_slots: 1.0}
sweep:
  traffic.load: [0.3, 0.75]
overlay: [perfect-scheduling]
