from macsim import Process, Protocol, Terminal


class Tdma(Protocol):
    """Time division: each terminal owns one packet length in every round.

    It leaves out handing out the slots, and guard times.
    """

    ignores_feedback = True
    works_with = ("round_trip",)

    def run(self, terminal: Terminal) -> Process:
        length = terminal.timing.packet
        own_start, cycle = terminal.index * length, terminal.cell.size * length
        while True:
            packet = yield terminal.next_packet()
            yield terminal.wait((own_start - terminal.now) % cycle)
            yield terminal.send(packet)
