name: noisy-feedback
description: >-
  What if terminals mishear the receiver's feedback? The load is 30%, 1% of packets are lost, and more and more
  feedback is misheard. Expect the reservation protocol to drop nothing and to carry the whole load while its delay
  grows. Errors that a whole cell shares hurt more than those of single terminals, because they mislead the receiver
  too.
terminals: 5
duration: 22000
warmup: 10%
seed: 1
replications: 3
traffic: {model: poisson, load: 0.3}
channel: {feedback_error: 0.01, packet_loss: 0.01}
protocols: [reservation, best, stack, csma-ca]
sweep:
  channel.feedback_error: [0, 0.01, 0.05, 0.1, 0.2]
  channel.feedback_scope: [cell, terminal]
