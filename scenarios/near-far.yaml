name: near-far
description: >-
  Do far terminals lose more packets than near ones? 200 sensors in a disc share two channels, and a strong frame
  survives a collision. Expect slotted ALOHA with few retries to lose the far terminals' packets first, and the
  reservation protocol to deliver everyone's, for more energy.
terminals: 200
slot: 1 ms
duration: 40 s
warmup: 10%
seed: 1
replications: 5
channels: 2
topology: {radius: 100, redraw: true}
channel:
  path_loss: {loss: 40 dB, at: 1, exponent: 3}
  fading: rayleigh
reception: {model: capture, threshold: 6 dB}
radio:
  draw: {send: 132 mW, receive: 35 mW, sleep: 1 uW}
traffic: {model: poisson, rate: 200/s}
deadline: 100 ms
protocols:
  - reservation
  - {name: slotted-aloha, retry_limit: 2}
  - {name: slotted-aloha, label: aloha-hopping, retry_limit: 2, hop: true}
sweep:
  traffic.rate: [100/s, 250/s, 400/s]
metrics: [delivery_ratio, delay_mean, energy_per_packet_mj]
