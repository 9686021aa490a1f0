name: lte-surge
description: >-
  What clears 3GPP's surge of 30,000 devices soonest? All protocols get one chance every 5 ms on each of 54
  channels. Expect LTE's standard settings to serve 31%. Barring serves 97% in about a minute, and long backoffs
  with unlimited tries serve all in 15 s. The others finish as the last device wakes, near 10 s, and of those that
  serve all, `best` and `fcfs` keep devices waiting least. This assumes that they hear perfect feedback before
  their next chance, and that a packet fits into one chance. Only `rach` misses some lone requests, and answers at
  most 15 of 54; but its packets go apart from the channels.
terminals: 30000
slot: 1 ms
duration: 120 s
seed: 1
replications: 3
channels: 54
packet_slots: 5
channel: {idle_slots: 5, success_slots: 5, collision_slots: 5}
traffic: {model: surge, span: 10 s}
protocols:
  - rach
  - {name: rach, label: rach-barring, barring: 0.5, barring_time: 4 s}
  - {name: rach, label: rach-patient, backoff: 960 ms, retry_limit: none}
  - {name: reservation, finish_slots: 0}
  - best
  - stabilized-aloha
  - fcfs
metrics: [delivery_ratio, last_delivery, delay_mean]
