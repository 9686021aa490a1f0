import pickle
import subprocess
import sys
import threading
import warnings
from functools import partial

import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import macsim
from macsim import Feedback, InputError, Step

BUSY = {"model": "poisson", "rate": 0.1}


def scenario(agent=(), agents=1, **keys):
    groups = [
        {"name": "others", "terminals": 3, "protocol": keys.pop("others", "slotted-aloha")},
        {"name": "learners", "terminals": agents},
    ]
    protocols = [{"name": "agent", **dict(agent)}]
    return {"groups": groups, "protocols": protocols, "traffic": BUSY, "duration": 1000, "seed": 4, **keys}


def wary(observation):
    """It uses every part of an observation."""
    return int(observation[-2] > 0 and (observation[:-2].argmax() + observation[-1]) % 3 < 2)


def play(env, seed=None):
    observations, _ = env.reset(seed=seed)
    seen, total = [], 0
    while env.agents:
        seen += [one.tobytes() for one in observations.values()]
        observations, rewards, ended, truncated, infos = env.step(
            {a: wary(o) for a, o in observations.items()}
        )
        total += rewards[env.possible_agents[0]]
        assert not any(ended.values()) and set(truncated.values()) == {not env.agents}
    return seen, total, infos[env.possible_agents[0]]


@pytest.mark.parametrize(
    "source", ["beside-tdma", "beside-aloha", scenario(channels=3)], ids=["tdma", "aloha", "channels"]
)
def test_gymnasiums_checks_pass(source):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(macsim.gym_env(source), skip_render_check=True)


def test_pettingzoos_checks_pass():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parallel_api_test(macsim.parallel_env("among-learners", overrides={"duration": 200}), num_cycles=300)
        parallel_seed_test(partial(macsim.parallel_env, scenario(agents=2)))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "warmup": 100,
            "others": "reservation",
            "radio": {"draw": dict.fromkeys(["send", "receive", "sleep"], "1 mW")},
            "slot": "1 ms",
        },
        {"others": "pure-aloha", "channels": 2, "duration": 1001.5, "queue_limit": 2},
        {"others": "polling", "channel": {"packet_loss": 0.1}},
        {"others": "stack", "channel": {"feedback_error": 0.1, "feedback_scope": "terminal"}},
        {
            "others": "dcf",
            "phy": "802.11a",
            "traffic": {"model": "poisson", "load": 0.2},
            "channel": {"feedback": "on-air"},
        },
    ],
    ids=lambda keys: keys.get("others", "plain"),
)
def test_a_policy_sees_and_achieves_the_same_in_an_environment_as_in_a_study(keys, tmp_path):
    env, in_study = macsim.parallel_env(scenario(agents=2, **keys)), []

    def watched(observation):
        in_study.append(observation.tobytes())
        return wary(observation)

    runs = macsim.run(
        scenario({"policy": watched}, agents=2, replications=2, **keys), out=tmp_path, report=False
    ).runs
    for run in runs.to_dict("records"):
        seen, total, metrics = play(env)
        assert total == run["delivered"] > 0
        assert metrics == pytest.approx({name: run[name] for name in metrics})
        assert set(seen) <= set(in_study)


def test_a_seed_repeats_an_episode_and_the_next_episode_differs():
    env = macsim.parallel_env(scenario())
    first, following, other, again = (play(env, seed)[0] for seed in (1, None, 2, 1))
    assert first == again and first not in (following, other)


def test_an_observation_has_the_newest_slot_first_and_then_the_queue_and_its_age():
    keys = {
        "terminals": 1,
        "traffic": "batch",
        "channels": 2,
        "duration": 30,
        "protocols": [{"name": "agent", "history": 2}],
    }
    env = macsim.gym_env(keys)
    assert env.reset()[0].tolist() == [0] * 10 + [1, 0]
    assert env.step(0)[0].tolist() == [0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1]
    assert env.step(2)[0].tolist() == [0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0]
    assert env.step(1)[0].tolist() == [0, 0, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0]  # with nothing to send, it listens


def test_a_users_reward_is_told_what_the_step_brought():
    steps = []
    env = macsim.parallel_env("among-learners", reward=lambda step: steps.append(step) or -step.age)
    env.reset()
    rewards = env.step(dict(zip(env.agents, (0, 1, 0, 0), strict=True)))[1]
    assert steps[:2] == [
        Step(0, False, Feedback.SUCCESS, False, 1, 1, 1),
        Step(1, True, Feedback.SUCCESS, True, 1, 1, 0),
    ]
    assert list(rewards.values()) == [-1, 0, -1, -1]


def test_an_agent_with_a_policy_plays_by_itself_beside_one_without():
    env = macsim.gym_env(scenario(others={"name": "agent", "policy": "random"}, traffic="saturated"))
    env.reset()
    assert sum(env.step(0)[1] for _ in range(300)) == pytest.approx(300 * 3 / 8, rel=0.2)


@pytest.mark.parametrize(
    "kind", [gymnasium.vector.SyncVectorEnv, partial(gymnasium.vector.AsyncVectorEnv, context="spawn")]
)
def test_environments_run_side_by_side_and_start_again_by_themselves(kind):
    envs = kind([partial(macsim.gym_env, "beside-aloha", overrides={"duration": 100})] * 2)
    envs.reset(seed=1)
    infos = [envs.step([1, 1])[4] for _ in range(201)]
    envs.close()
    throughputs = [value for info in infos if info for value in info["throughput"]]
    assert throughputs == pytest.approx([0.8] * 4, abs=0.15) and len(set(throughputs)) > 1


def test_an_environment_starts_no_thread_and_writes_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(threading.Thread, "start", None)
    assert play(macsim.parallel_env(scenario()))[2]["throughput"] > 0
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("action", [-1, 2, 0.5, "send", None, [1]])
def test_a_wrong_action_is_refused_and_changes_nothing(action):
    env = macsim.parallel_env("among-learners")
    env.reset()
    with pytest.raises(ValueError, match="a whole number from 0 to 1"):
        env.step(dict(zip(env.agents, (1, 0, 0, action), strict=True)))
    assert env.step(dict(zip(env.agents, (0, 1, 0, 0), strict=True)))[1]["terminal_0"] == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("quickstart", "no terminal of this scenario has the protocol `agent`"),
        ("among-learners", "use parallel_env"),
        (scenario(sweep={"duration": [10, 20]}), "Leave out the sweep"),
    ],
)
def test_a_scenario_that_is_no_environment_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        macsim.gym_env(source)


def test_a_step_outside_an_episode_is_refused():
    with pytest.raises(RuntimeError, match="call reset"):
        macsim.gym_env("beside-tdma").step(0)


def test_without_the_extra_all_else_works_and_both_functions_say_what_to_install(tmp_path):
    script = """
import sys
sys.modules.update(gymnasium=None, pettingzoo=None)
from macsim import *
run("beside-tdma", overrides={"duration": 10}, report=False)
for function in (gym_env, parallel_env):
    try:
        function("beside-tdma")
    except ImportError as error:
        print(error)
"""
    said = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert said.stdout.count('pip install "macsim[learn]"') == 2, said.stderr


def test_an_environment_in_use_can_be_pickled_as_part_of_a_model():
    env = macsim.gym_env("beside-aloha")
    env.reset(seed=1)
    first = [env.step(1)[1] for _ in range(30)]
    copy = pickle.loads(pickle.dumps(env))
    copy.reset(seed=1)
    assert [copy.step(1)[1] for _ in range(30)] == first
