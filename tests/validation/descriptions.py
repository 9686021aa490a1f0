"""Each bundled scenario's description, as checks on its own full run. `make gallery` makes them.

Whoever changes a description changes its checks too.
"""

import numpy as np
from pytest import approx

import macsim
from macsim.scenario import load
from macsim.study import forecast
from tests.validation.checks import BIANCHI

CLAIMS = {}


def claims(function):
    """Marks the checks of the scenario that has the function's name."""
    CLAIMS[function.__name__.replace("_", "-")] = function
    return function


def table(results, metric, group=None):
    """A metric's means, with a column for each protocol and a row for each sweep point."""
    rows = results.summary if group is None else results.groups.query("group == @group")
    if not results.swept:
        return rows.groupby("protocol")[metric].mean()
    return rows.groupby(["protocol", *results.swept])[metric].mean().unstack("protocol")


def every(conditions):
    return np.size(conditions) > 0 and np.all(conditions)


def near(figures, expected, within=0.03):
    return every(abs(np.asarray(figures) / expected - 1) <= within)


def rises(figures):
    return every(np.diff(figures, axis=0) > 0)


def lowest(figures):
    """The protocols that have the lowest figure of some row."""
    return set(figures.idxmin(axis="columns"))


@claims
def among_learners(results):
    assert near(table(results, "throughput")[["agent", "slotted-aloha", "aloha-q"]], [0.25, 0.42, 1])
    assert near(table(results, "fairness")["aloha-q"], 1)


@claims
def beside_aloha(results):
    assert near(table(results, "throughput")["agent"], 0.5)


@claims
def beside_tdma(results):
    assert near(table(results, "throughput")[["agent", "aloha-q"]], [0.5, 0.6])
    assert near(table(results, "throughput", "tdma")["aloha-q"], 2 / 5)
    assert near(table(results, "throughput", "learner")["aloha-q"], 1 / 5)


@claims
def bianchi(results):
    for label, model in BIANCHI.items():
        assert table(results, "throughput")[label].to_dict() == approx(model, rel=0.015)


@claims
def classics(results):
    delay, overloaded = table(results, "delay_mean"), table(results, "overloaded")
    assert every((delay.loc[0.35] > 3 * delay.loc[0.3]).drop("fcfs"))
    assert every(overloaded.loc[0.4].drop("fcfs") > 0.5)
    assert near(table(results, "throughput").loc[0.45, "fcfs"], 0.45)


@claims
def coded_aloha(results):
    most, delay = table(results, "throughput").max(), table(results, "delay_mean")
    assert near(most[["slotted-aloha", "crdsa", "irsa", "irsa-50", "sicta"]], [0.36, 0.52, 0.7, 0.58, 0.69])
    assert near(delay[["crdsa", "irsa"]], 200, within=0.25) and near(delay["slotted-aloha"], 1.5)
    assert near(delay["irsa-50"], delay["irsa"] / 4, within=0.06)
    assert every(table(results, "dropped")["sicta"] == 0) and every(delay.loc[:0.6, "sicta"] < 10)


@claims
def coexistence(results):
    missed = table(results, "missed_deadline", "sensors")
    assert rises(table(results, "delay_mean", "sensors")) and rises(missed)
    assert rises(-table(results, "delay_mean")) and rises(-table(results, "delay_mean", "legacy"))
    assert lowest(-table(results, "throughput", "legacy")) == {"csma"}
    assert missed.iloc[-1].idxmin() == "slotted-aloha"


@claims
def figure_4(results):
    carried = table(results, "throughput")
    assert near(carried["reservation"], 3 * carried.index) and carried["reservation"].max() > 0.95
    assert carried.drop(columns="reservation").max(axis=None) < 0.85


@claims
def figure_5_frames(results):
    carried, delay = table(results, "throughput"), table(results, "delay_mean")
    fixed = ["fixed-10", "fixed-25", "fixed-50", "fixed-100"]
    assert rises(carried.iloc[-1][fixed]) and carried["fixed-10"].max() < 0.6
    assert rises(delay.iloc[0][fixed])
    assert lowest(delay) == {"dynamic"}


@claims
def figure_5_packets(results):
    carried = table(results, "throughput")["reservation"].unstack("packet_slots").loc[:0.9]
    delay = table(results, "delay_mean")["reservation"].unstack("packet_slots")
    assert near(carried.T, carried.index.to_numpy())
    assert rises(delay.loc[0.1]) and lowest(-delay.loc[0.4:0.6]) == {1}


@claims
def freshness(results):
    age, turns = table(results, "age_mean"), ["tdma", "best", "aloha-q"]
    assert near(age[turns].T, age.index.to_numpy() / 2 + 1, within=0.08) and lowest(age) <= set(turns)
    assert near(age.loc[100, ["sicta", "threshold-aloha", "stabilized-aloha"]], [150, 150, 270])


@claims
def hidden_nodes(results):
    carried = table(results, "throughput_mbps").loc[1.2]
    assert near(carried["dcf"], 1, within=0.15)
    assert near(carried[["dcf-rts", "dcf-rts-burst"]], 5, within=0.1)
    assert every(table(results, "collided")["reservation"] == 0) and carried["reservation"] > 5


@claims
def like_for_like(results):
    carried, delay = table(results, "throughput").loc[0.3, 5], table(results, "delay_mean")
    assert every(carried[["aloha-burst", "stack-burst", "csma-ca-burst"]] > 0.8 * carried["reservation"])
    settled = delay.mask(table(results, "unsettled") > 0)
    assert lowest(settled.loc[0.25:]) == {"polling"}
    assert every(delay.loc[0.025, 500][["tdma", "polling"]] > 50 * delay.loc[0.025, 500]["reservation"])
    assert table(results, "unsettled").xs(500, level="terminals").loc[0.25:].mean(axis=None) > 0.5


@claims
def lora_gateway(results):
    served, power = (table(results, column)["lorawan"] for column in ("terminals", "power_mean_mw"))
    assert near(table(results, "delivery_ratio"), 0.9)
    for factor, devices, milliwatts, years in [("12", 130, 0.31, 3), ("auto", 3200, 0.044, 20)]:
        assert near(served[factor], devices, within=0.05)
        assert near(power[factor], milliwatts)
        assert near(2400 * 3.3 / power[factor] / (365 * 24), years, within=0.05)


@claims
def lora_confirmed(results):
    lost = 1 - table(results, "delivery_ratio")
    gain = lost["unconfirmed"] - lost["confirmed"]
    assert abs(lost["unconfirmed"][25] - 0.06) < 0.01 and lost["confirmed"][25] < 0.01
    assert every(gain.loc[:100] > 0.01) and abs(gain[200]) < 0.01 and every(gain.loc[400:] < 0)
    assert every(abs(lost.loc[600, ["confirmed", "unconfirmed"]] - [0.24, 0.19]) < 0.01)
    counts = results.summary.query("protocol == 'confirmed' and terminals == 600").iloc[0]
    assert counts["unanswered"] > counts["downlinks_rx1"] + counts["downlinks_rx2"]
    assert (1 - lost["confirmed"][600]) / counts["success_ratio"] >= 6


@claims
def lte_surge(results):
    served, seconds = table(results, "delivery_ratio"), table(results, "last_delivery") / 1000
    others = ["reservation", "best", "stabilized-aloha", "fcfs"]
    assert near(served[["rach", "rach-barring"]], [0.31, 0.97], within=0.015)
    assert every(served[["rach-patient", *others]] == 1)
    assert near(seconds[["rach-barring", "rach-patient"]], [60, 15], within=0.1)
    assert near(seconds[others], 10, within=0.05)
    assert set(table(results, "delay_mean")[served == 1].nsmallest(2).index) == {"best", "fcfs"}


@claims
def massive_iot(results):
    served, backoff = table(results, "delivery_ratio"), ["slotted-aloha", "csma-ca"]
    assert every(results.timeseries.groupby("protocol")["backlog"].max().drop(backoff) > 5000)
    assert every(served[backoff] < 0.5) and every(served.drop(backoff) == 1)
    soonest = table(results, "last_delivery").drop(backoff).nsmallest(2)
    assert list(soonest.index) == ["reservation-no-finish", "reservation"]


@claims
def near_far(results):
    rings = results.distances.assign(far=results.distances["distance"] > 50)
    lost = 1 - rings.groupby(["protocol", "traffic.rate", "far"])["delivery_ratio"].mean().unstack("far")
    energy = table(results, "energy_per_packet_mj")
    assert rises(lost.drop(index="reservation").T) and every(lost.loc["reservation"] == 0)
    assert lowest(-energy) == {"reservation"}


@claims
def noisy_feedback(results):
    delay = table(results, "delay_mean")["reservation"].unstack("channel.feedback_scope")
    assert every(table(results, "dropped")["reservation"] == 0)
    assert near(table(results, "throughput")["reservation"], 0.3)
    assert rises(delay) and rises(delay.loc[0.01:, ["terminal", "cell"]].T)


@claims
def overlapping_cells(results):
    carried, delay = table(results, "throughput_mbps"), table(results, "delay_mean_ms")
    collided = table(results, "collided")
    assert every(collided["reservation"] > 5 * collided["reservation-rts"])
    assert near(carried["reservation-rts"], carried["dcf-rts-burst"])
    assert every(delay["reservation-rts"] > delay["dcf-rts-burst"])
    assert carried.loc[2.0, "dcf"] < carried.loc[2.0, "dcf-rts-burst"] / 10


@claims
def quickstart(results):
    carried = table(results, "throughput")
    share = carried.div(3 * carried.index, axis="index")
    assert near(share.loc[:0.1], 1) and near(share["reservation"], 1)
    assert every(share.loc[0.2:].drop(columns="reservation") < 0.9)


@claims
def showdown(results):
    assert lowest(table(results, "delay_mean").loc[0.3:]) == {"best"}
    assert table(results, "unsettled").xs(500, level="terminals").loc[0.75:].mean(axis=None) > 0.5


@claims
def showdown_wifi(results):
    delay = table(results, "delay_mean_ms")
    assert near(delay.loc[0.1, "best"] / delay.loc[0.1, "dcf-burst"], 1.1, within=0.03)
    assert lowest(delay.loc[0.5:]) == {"best"}


@claims
def timeline(results):
    requests = results.channel.query("kind == 'request'")
    winners = list(requests.query("outcome == 'ok'")["terminal"])
    assert len(winners) == 4 and requests["outcome"].iloc[0] == "ok"
    assert set(requests.query("outcome == 'collided'")["terminal"]) == set(winners[1:])
    turns = results.channel.query("kind in ('data', 'finish')")[["terminal", "kind"]]
    assert turns.to_numpy().tolist() == [[one, kind] for one in winners for kind in ("data", "finish")]


@claims
def wifi(results):
    delay, carried = table(results, "delay_mean_ms"), table(results, "throughput_mbps").loc[1.2]
    assert every(delay["dcf-burst"] < delay["reservation"])
    ahead = carried["reservation"] > carried.filter(like="dcf").max(axis="columns")
    assert ahead.to_dict() == {5: False, 20: True, 50: True}


def likely_mistakes(name):
    """What macsim would say of a scenario before it runs it."""
    scenario = load(name)
    return [*scenario.notices, *forecast.warnings(scenario)]


def check(name, folder, jobs=1):
    assert not (notices := likely_mistakes(name)), notices
    results = macsim.run(name, out=folder / name, jobs=jobs, report=False)
    CLAIMS[name](results)
    return results
