name: bianchi
description: >-
  Does the simulated Wi-Fi agree with theory? This is saturated DCF, with and without RTS/CTS, on the FHSS timings
  of Bianchi's analysis. Expect both access methods to lie within about 1.5% of his model.
terminals: 5
duration: 200 s
warmup: 10 s
seed: 1
replications: 3
phy:
  standard: custom
  data_rate: 1 Mbps
  payload: 1023 B
  data: 8585 us    # every frame includes 1 µs of propagation
  ack: 241 us
  rts: 289 us
  cts: 241 us
  sifs: 28 us
  difs: 128 us
  backoff_slot: 50 us
  reply_timeout: 0 us    # as in his model, a sender knows of a collision at once
traffic: {model: saturated}
protocols:
  - {name: dcf, label: basic, cw_min: 31, cw_max: 255, retry_limit: null}
  - {name: dcf, label: rts-cts, cw_min: 31, cw_max: 255, retry_limit: null, rts_cts: true}
sweep:
  terminals: [2, 3, 5, 10, 20, 50]
overlay: [bianchi]
