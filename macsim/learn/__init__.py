"""Learning environments. Gymnasium and PettingZoo are imported only when one is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from macsim.learn.episodes import Episodes, Reward
from macsim.scenario.loading import Overrides, Source

if TYPE_CHECKING:
    from macsim.learn.parallel import ParallelEnv
    from macsim.learn.single import GymEnv


def gym_env(
    scenario: Source,
    *,
    overrides: Overrides | None = None,
    reward: Reward | None = None,
    render_mode: None = None,
) -> "GymEnv":
    """A Gymnasium environment for the one terminal of a scenario whose protocol is `agent`.

    It needs the extra `learn`, and a scenario without a sweep, `tune` or `find`. It drives the agents that
    have no `policy`, or all of them if all have one.

    A step is one packet-long slot. Action 0 waits, and c sends the oldest packet on channel c - 1. A terminal
    that waits, or has nothing to send, listens on the channel that it chose last.

    An observation is a vector of `float32`, and is not scaled. For each of the last `history` slots, newest
    first, it has a flag for each channel that says whether the terminal sent there, and then flags for idle,
    success and collision. The last two numbers are the packets in its queue, and the age of the oldest in
    steps.

    An episode is one run. It is truncated at `duration`, and its last `info` holds the metrics.
    `warmup: auto` counts as no warm-up. A random layout is drawn once, unless it has `redraw`.

    `reset(seed=3)` starts replication 0 of seed 3, and each plain `reset()` the next. Until you give a seed,
    the scenario's is used. If that has none either, every episode draws a new one.

    Args:
        scenario: a YAML file, the name of a bundled scenario, or a dict with a scenario's keys.
        overrides: values that replace the scenario's, such as `{"duration": 500}`.
        reward: a function of a `macsim.Step`. By default, the packets that the whole network delivered.
        render_mode: only None, since an environment draws nothing.
    """
    _refuse_rendering(render_mode)
    with _needing_the_extra("gym_env"):
        from macsim.learn.single import GymEnv
    return GymEnv(Episodes(scenario, overrides or (), reward))


def parallel_env(
    scenario: Source,
    *,
    overrides: Overrides | None = None,
    reward: Reward | None = None,
    render_mode: None = None,
) -> "ParallelEnv":
    """Like `gym_env`, but a PettingZoo environment for all terminals whose protocol is `agent`.

    Its agents are named `terminal_0`, `terminal_1` and so on.
    """
    _refuse_rendering(render_mode)
    with _needing_the_extra("parallel_env"):
        from macsim.learn.parallel import ParallelEnv
    return ParallelEnv(Episodes(scenario, overrides or (), reward))


def _refuse_rendering(mode: object) -> None:
    # Stable-Baselines3 asks for "rgb_array", and tries again without it only after a TypeError.
    if mode is not None:
        raise TypeError(f"an environment draws nothing, so render_mode must be None, not {mode!r}")


@contextmanager
def _needing_the_extra(function: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        cure = 'install macsim with its extra `learn`, as in pip install "macsim[learn]"'
        raise ImportError(f"macsim.{function} needs {error.name}: {cure}.") from None
