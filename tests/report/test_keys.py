import pytest

from macsim.report.keys import Keys

KEYS = Keys({"dcf.2": "dcf", "mine": "Mine"}, {"legacy": "slotted-aloha"})


@pytest.mark.parametrize(
    ("key", "value", "setting", "label"),
    [
        ("phy.spreading_factor", 12, "spreading factor 12", "Spreading factor"),
        ("terminals", 5000, "5,000 terminals", "Terminals"),
        ("traffic.load", 0.3, "offered load 0.3", "Offered load (share of time)"),
        ("dcf.2.cw_min", 31, "dcf.2 CWmin 31", "CWmin of dcf.2"),
        ("legacy.protocol.p", 0.1, "legacy transmit probability 0.1", "Transmit probability of legacy"),
        ("groups.legacy.deadline", 1, "legacy deadline 1 slot", "Deadline of legacy (slots)"),
        ("mine.p", 2, "mine p 2", "p of mine"),
        ("mine.deadline", 2, "mine deadline 2", "Deadline of mine"),
    ],
)
def test_keys_become_words_and_a_plug_ins_options_keep_their_meaning(key, value, setting, label):
    assert (KEYS.describe({key: value}), KEYS[key].label(value)) == (setting, label)
