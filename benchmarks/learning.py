"""The CPU time of a step of a learning environment, in bare SimPy timeouts.

python benchmarks/learning.py

The goals are at most 25 with one agent, and 100 with ten.
"""

import time
from random import Random

from engine import SLOTS, bare_timeouts

import macsim

STEPS, ROUNDS = 20_000, 7


def seconds(env, actions) -> float:
    """A whole episode, with its reset and its metrics."""
    start = time.process_time()
    env.reset(seed=1)
    for action in actions:
        env.step(action)
    return time.process_time() - start


def cases():
    random = Random(1)
    for task in ("beside-aloha", "beside-tdma"):
        env = macsim.gym_env(task, overrides={"duration": STEPS})
        yield f"one agent, `{task}`", env, [random.randrange(2) for _ in range(STEPS)]
    env = macsim.parallel_env("among-learners", overrides={"duration": STEPS, "terminals": 10})
    for p in (0.1, 0.5):
        actions = [{agent: int(random.random() < p) for agent in env.possible_agents} for _ in range(STEPS)]
        yield f"ten agents that send with probability {p}", env, actions


if __name__ == "__main__":
    print("| environment | timeouts a step | steps a second |\n| --- | --- | --- |")
    for what, env, actions in cases():
        runs = [(seconds(env, actions) / STEPS, bare_timeouts() / SLOTS) for _ in range(ROUNDS)]
        step, timeout = map(min, zip(*runs, strict=True))
        print(f"| {what} | {step / timeout:.0f} | {round(1 / step, -3):,.0f} |", flush=True)
