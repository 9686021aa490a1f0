name: freshness
description: >-
  Who keeps information freshest? Every transmission carries a new sample. Expect a mean age of N / 2 slots from
  taking turns, which nothing can beat: TDMA is given its turns, `best` goes through the addresses, and ALOHA-Q
  learns a slot each. Of those that need neither addresses nor the exact N, SICTA reaches 0.9 N, threshold ALOHA 1.5
  N and plain ALOHA 2.7 N. This assumes a fixed set of terminals that always have something new to say, and a
  channel that loses nothing but collisions.
terminals: 100
packet_slots: 1
duration: 60000
warmup: 50%
seed: 1
replications: 3
traffic: at-will
protocols:
  - tdma
  - aloha-q
  - threshold-aloha
  - stabilized-aloha
  - sicta
  - {name: reservation, label: best, preset: best}
sweep:
  terminals: [10, 30, 100]
metrics: [age_mean, throughput]
