name: wifi
description: >-
  Does the reservation protocol beat Wi-Fi? It runs against 802.11 DCF on 802.11a timings, from light load to
  overload. Both send their whole queue on a win, but for plain dcf. Expect dcf-burst to have a lower delay than
  reservation at every load, since a request costs 128 µs and a backoff slot 9. In overload the reservation protocol
  carries more from 20 terminals on, but only because DCF keeps the standard's cw_min of 15.
terminals: 5
duration: 3 s
warmup: auto
seed: 1
replications: 3
phy: {standard: 802.11a, data_rate: 54 Mbps, payload: 1500 B}
channel: {idle_slots: backoff}
queue_limit: 20
traffic: {model: poisson, load: 0.5}
protocols:
  - reservation
  - {name: reservation, label: reservation-no-finish, finish_slots: 0}
  - dcf
  - {name: dcf, label: dcf-burst, burst: true}
  - {name: dcf, label: dcf-rts-burst, burst: true, rts_cts: true}
sweep:
  traffic.load: [0.1, 0.3, 0.5, 0.7, 0.9, 1.2]
  terminals: [5, 20, 50]
