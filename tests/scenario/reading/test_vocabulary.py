import pytest


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("protocols: [aloha]", "'pure-aloha' or 'slotted-aloha'?"),
        ("protocols: [802.11]", "'dcf'?"),
        ("protocols: [Wi-Fi]", "'dcf'?"),
        ("protocols: [zigbee]", "'ieee802154'?"),
        ("phy: wifi", "'802.11a'?"),
        ("phy: {standard: lora, SF: 7}", "'spreading_factor'?"),
        ("traffic: cbr", "'periodic'?"),
        ("nodes: 5", "'terminals'?"),
    ],
)
def test_the_fields_word_leads_to_ours(refusal, text, advice):
    assert refusal(text).endswith(advice)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("phy: {standard: lora, spreading_factor: SF9}", "phy: {standard: lora, spreading_factor: 9}"),
        ("phy: {standard: lora, coding_rate: CR 4/6}", "phy: {standard: lora, coding_rate: 4/6}"),
        ("topology: {range: 1000 meters}", "topology: {range: 1 km}"),
        ("slot: 1 s\nduration: 90 mins", "slot: 1 s\nduration: 5400"),
        ("slot: 1 s\nduration: 1 week", "slot: 1 s\nduration: 7 d"),
        (
            "protocols: [{name: irsa, degrees: {2: 50%, 3: 50%}}]",
            "protocols: [{name: irsa, degrees: {2: 0.5, 3: 0.5}}]",
        ),
    ],
)
def test_values_are_read_as_the_field_writes_them(read, written, plain):
    assert read(written).cases == read(plain).cases
