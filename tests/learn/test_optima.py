"""A table learner against the best throughputs of Yu, Wang and Liew (2019)."""

from collections import defaultdict
from random import Random

import pytest

import macsim


class Windowed(macsim.Protocol):
    """It waits 0 to `window` - 1 slots between sends."""

    window: int

    def run(self, terminal):
        while True:
            packet = yield terminal.next_packet()
            yield terminal.skip_slots(terminal.random.randrange(self.window))
            yield terminal.send(packet)


def beside_a_window_of(window):
    neighbour = {"name": "aloha", "terminals": 1, "protocol": Windowed(window=window)}
    overrides = {"groups": [{"name": "learner", "terminals": 1}, neighbour], "agent.history": window}
    return macsim.gym_env("beside-aloha", overrides=overrides)


def learned_throughput(env):
    values, visits, random = defaultdict(lambda: [0.0, 0.0]), defaultdict(int), Random(1)
    throughputs = []
    for exploring in [0.5] * 8 + [0] * 3:
        (observation, _), over = env.reset(), False
        while not over:
            here = values[state := observation[:-2].tobytes()]
            action = random.randrange(2) if random.random() < exploring else here.index(max(here))
            observation, reward, _, over, info = env.step(action)
            visits[state, action] += 1
            here[action] += (reward - here[action]) / visits[
                state, action
            ]  # these neighbours ignore the learner
        throughputs.append(info["throughput"])
    return sum(throughputs[-3:]) / 3


@pytest.mark.parametrize(
    ("make", "optimum"),
    [
        (lambda: macsim.gym_env("beside-tdma"), 1),
        (lambda: macsim.gym_env("beside-aloha"), 0.8),
        (lambda: macsim.gym_env("beside-aloha", overrides={"aloha.protocol.p": 0.7}), 0.7),
        (lambda: beside_a_window_of(2), 2 / 3),
        (lambda: beside_a_window_of(4), 0.7),
    ],
    ids=["tdma", "shy aloha", "greedy aloha", "window of 2", "window of 4"],
)
def test_a_table_comes_within_3_percent_of_the_optimum(make, optimum):
    assert learned_throughput(make()) == pytest.approx(optimum, rel=0.03)
