name: freshness
description: >-
  Who keeps information freshest? Every transmission carries a new sample, except that SICTA's copies repeat the
  first one's. Expect a mean age of about N / 2 + 1 slots from taking turns, and none lower: TDMA is given its
  turns, `best` goes through the addresses, and ALOHA-Q learns a slot each. Of those that need neither addresses
  nor the exact N, SICTA and threshold ALOHA reach 1.5 N among 100 terminals, and stabilized ALOHA 2.7 N. This
  assumes a fixed set of terminals that always have something new to say, and a channel that loses nothing but
  collisions.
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
  - best
sweep:
  terminals: [10, 30, 100]
metrics: [age_mean, throughput]
