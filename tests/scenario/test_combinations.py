import pytest

WIFI = "phy: 802.11a\n"
DOWN = "{model: saturated, direction: down}"
NEIGHBOURS = "traffic: {model: saturated, direction: neighbours}\n"
FAR = "channel: {round_trip: 20}\n"
APART = "terminals: 2\ntopology: {links: [[0, R0], [0, 1]]}\n"
BATTERY = "slot: 1 s\nradio: {draw: {send: 100 mW, receive: 1 mW, sleep: 0 mW}, battery: {capacity: %s}}"
RATE = "terminals:\ngroups: [{name: a, terminals: 1, data_rate: %s}]\n"
OWN = "protocols: [own.py:Own]\n"


@pytest.fixture(autouse=True)
def plug_ins(tmp_path):
    source = "import macsim\nclass Own(macsim.Protocol):\n    def run(self, terminal): yield\n"
    (tmp_path / "own.py").write_text(source + "class Relay(Own):\n    forwards_packets = True\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"traffic: {DOWN}\nprotocols: [tdma]", "`direction: down`; dcf, ieee802154 and plug-ins can"),
        (NEIGHBOURS + "protocols: [uora]", "`direction: neighbours`"),
        (FAR + "protocols: [csma]", "slotted-aloha, pure-aloha, tdma and plug-ins can"),
        (FAR + "protocols: [{name: slotted-aloha, burst: true}]", "`burst` cannot"),
        (FAR + NEIGHBOURS + OWN, "no traffic can go to `neighbours`"),
        (FAR + "protocols: [own.py:Relay]", "no protocol can forward"),
        ("channel: {round_trip: 20, feedback: on-air}", "rules out"),
        ("channel: {round_trip: 20, propagation: 0.1}", "which includes it"),
        (APART + OWN, "terminal 1 cannot reach its receiver R0. A protocol that relays needs"),
        (NEIGHBOURS + OWN + "terminals: 1", "takes at least 2 terminals"),
        (NEIGHBOURS + OWN + "terminals: 3200", "at most 10,000,000 pairs"),
        (f"traffic: {DOWN}\nterminals: 5\nqueue_limit: 4\n{OWN}", "holds 5 saturated packets"),
        (
            f"terminals:\ntraffic: {DOWN}\n{OWN}"
            "groups: [{name: a, terminals: 1, queue_limit: 5}, {name: b, terminals: 1}]",
            "waits in one queue",
        ),
        ("slot: 1 s\nradio: {battery: {capacity: 1 J}}", "needs `radio.draw`"),
        (BATTERY % "0.2 J", "0.2 J can never pay for a packet, which takes 0.3 J"),
        (BATTERY % "2400 mAh", "multiply it by the voltage"),
        (BATTERY % "10", "with its unit"),
        (RATE % "7 Mbps" + WIFI, "has the rates 6, 9, 12"),
        (RATE % "5 kbps" + "phy: lora", "from the `spreading_factor`"),
        (RATE % "6 Mbps", "needs a `phy`"),
        ("traffic: {model: poisson, rate: 1, rate_per_terminal: 1}", "give either"),
        ("traffic: own.py:Own", "Own is no traffic model"),
        ("protocols: [{name: lorawan, adr: true}]", "need `phy: lora`"),
        ("traffic: {model: none, direction: down}", "no effect without packets"),
        ("protocols: [{name: slotted-aloha, p: 0.1, retry_window: 4}]", "either `p` or `retry_window`"),
    ],
)
def test_what_cannot_go_together_is_refused_with_the_reason(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        APART + "protocols: [own.py:Relay]",
        APART + NEIGHBOURS + WIFI + "protocols: [dcf]",
        "topology: {radius: 200, range: 50}\nprotocols: [own.py:Relay]",
        f"traffic: {DOWN}\n{FAR}{OWN}",
        "channel: {path_loss: {loss: 40, exponent: 3}}\nradio: {sensitivity: -80}\nterminals: 2\n"
        f"topology: {{positions: [[900, 0], [901, 0]]}}\n{NEIGHBOURS}{OWN}",
    ],
)
def test_what_makes_sense_is_neither_refused_nor_doubted(read, text):
    assert read(text).notices == ()


def test_a_rate_per_terminal_grows_with_the_terminals_and_a_category_sets_what_is_not_given(read):
    text = "traffic: {model: poisson, rate_per_terminal: 0.01}\nterminals: 7\n" + WIFI
    [case] = read(text + "protocols: [{name: dcf, category: Best Effort, cw_min: 31}]").cases
    assert case.setup.groups[0].traffic.rate == pytest.approx(0.07)
    assert [case.protocol.options[name] for name in ("aifsn", "cw_min", "cw_max")] == [3, 31, 1023]
