name: massive-iot
description: >-
  Which protocols get a surge of devices through one channel? 30,000 devices each report once within 10 s (3GPP TR
  37.868, traffic model 2), and nobody is told the load. At its peak the surge is more than any of these protocols
  keeps up with. Expect slotted ALOHA and CSMA/CA, which get 10 tries, to drop over half of the packets. The others
  deliver all, and the reservation protocol does so soonest, above all without finish signals.
terminals: 30000
slot: 50 us
duration: 20 s
seed: 1
replications: 2
packet_slots: 3
traffic: {model: surge, span: 10 s}
protocols:
  - reservation
  - {name: reservation, label: reservation-no-finish, finish_slots: 0}
  - {name: slotted-aloha, retry_limit: 9}
  - {name: csma-ca, retry_limit: 9}
  - stabilized-aloha
  - {name: stack, branches: 3}
  - fcfs
