name: coexistence
description: >-
  Sensors with short packets share a channel with ten legacy terminals that send long ones by ALOHA. Expect the
  sensors to miss more deadlines as the legacy terminals send more, and carrier sense to leave them most room.
duration: 40000
warmup: 10%
seed: 1
replications: 5
channel: {feedback: on-air}
groups:
  - {name: sensors, terminals: 90, traffic: {model: poisson, rate: 0.05}, packet_slots: 1, deadline: 50}
  - {name: legacy, terminals: 10, traffic: saturated, protocol: {name: slotted-aloha, p: 0.02}}
protocols: [pure-aloha, slotted-aloha, csma]
sweep:
  legacy.protocol.p: [0.01, 0.02, 0.03]
