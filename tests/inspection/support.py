"""Stories of small networks."""

from dataclasses import replace

from macsim import Protocol
from macsim.inspection import telling
from macsim.inspection.watched import watch
from macsim.inspection.watcher import LONGEST_STRETCH, Stretch
from macsim.scenario import load
from macsim.study.running.run import Run
from tests.simulation import arrive

SLOT = 1_000_000
WHOLE = Stretch(limit=LONGEST_STRETCH)


class Once(Protocol):
    def run(self, terminal):
        while True:
            packet = yield terminal.next_packet()
            yield terminal.send(packet)
            if not packet.delivered:
                terminal.drop(packet)


def run_of(protocol=Once, arrivals=(), **keys):
    """`arrivals` are (slot, terminal) pairs."""
    usual = {"duration": 60, "seed": 1} | ({} if "groups" in keys else {"terminals": 3, "traffic": "batch"})
    [case] = load(usual | {"protocols": [protocol]} | keys).cases
    if arrivals:
        groups = (replace(case.setup.groups[0], traffic=arrive(*arrivals)),)
        case = replace(case, setup=replace(case.setup, groups=groups))
    return Run(case, 0)


def told(*arguments, stretch=WHOLE, **keys):
    """The text, with single blanks between its columns."""
    lines = telling.lines(watch(run_of(*arguments, **keys), stretch))
    return "\n".join(" ".join(line.split()) for line in lines)
