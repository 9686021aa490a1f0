"""The offline solver. `training.train` is its driver, and names the steps in order.

Numbers in square brackets are the equations of Chen and Chen's paper. Where it leaves a point open:

- Every count from 0 to the largest stays possible, with the tiny weight `doubt`.
- The table's key also holds which states are possible at all. Otherwise a coarse q would confuse "nobody is
  left" with "probably nobody".
- Of equally good actions the first is taken. That matters most without pre-training, where all beliefs tie.
- A trial is cut at 2,000 slots, and the file counts such cuts.
"""
