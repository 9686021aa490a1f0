name: coexistence
description: >-
  What happens to sensors when older devices use their channel too? The sensors send short packets, and ten legacy
  terminals send long ones by ALOHA. Expect the sensors to wait longer and miss more deadlines as the legacy
  terminals send more. Read that by group, since the pooled delay falls with that of the legacy terminals. Carrier
  sense leaves the legacy terminals most throughput, but at the highest p the sensors miss fewest deadlines with
  slotted ALOHA.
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
