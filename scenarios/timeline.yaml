name: timeline
description: >-
  What happens in one reservation? Four terminals get a packet each at once. Expect the report's timeline to show
  one win at once, and the other three collide, split and win one by one. Then all send in that order, each ending
  with a finish signal.
terminals: 5
duration: 40
seed: 2
replications: 1
traffic: {model: batch, size: 4}
protocols: [reservation]
trace: [packets, channel]
