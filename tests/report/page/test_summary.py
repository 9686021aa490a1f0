from macsim import Protocol
from macsim.report.page.summary import summary
from macsim.report.wording import estimate


class Counting(Protocol):
    def run(self, terminal):
        terminal.count("wakings", 7)
        yield terminal.next_packet()


def test_a_protocols_own_counter_gets_a_column_and_an_empty_metric_none(study):
    first, second = summary(study(protocols=["stack", Counting]))
    stack, counting = second.points[""]
    assert [column.column for column in first.columns + second.columns] == [
        *("throughput", "delay_mean", "delay_little", "delay_p95", "fairness", "fairness_normalized"),
        *("generated", "delivered", "dropped", "pending", "wakings"),
    ]
    assert (stack.cells[-1], counting.cells[-1]) == (("", ""), ("35.0", "± 0.0"))


def test_rows_are_grouped_by_sweep_point(study):
    table, _ = summary(study(sweep={"traffic.rate": [0.01, 0.02]}))
    labels = {point: [row.case.label for row in rows] for point, rows in table.points.items()}
    assert labels == {f"arrival rate {rate} packets/slot": ["stack", "tdma"] for rate in (0.01, 0.02)}


def test_an_interval_is_rounded_to_the_place_of_its_mean():
    assert estimate(0.012345, 0.00056) == ("0.0123", "0.0006")
    assert estimate(12345.6, 78.9) == ("12,346", "79")
