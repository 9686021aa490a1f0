"""Plain models of the protocols that have no formula. They go slot by slot, and share no code with macsim.

Unless it says otherwise, each gives the delays of the packets that it delivered, in slots.
"""

import math
from collections import deque

from tests.policy.playing import play

PACKET = 3


class Queues:
    """Poisson arrivals at some terminals."""

    def __init__(self, terminals, rate, random):
        self.of = [deque() for _ in range(terminals)]
        self.delays = []
        self._rate, self._random = rate, random
        self._next = random.expovariate(rate)

    def holding(self, now):
        """The terminals that hold a packet."""
        while self._next <= now:
            self._random.choice(self.of).append(self._next)
            self._next += self._random.expovariate(self._rate)
        return [terminal for terminal, queue in enumerate(self.of) if queue]

    def deliver(self, terminal, now):
        self.delays.append(now - self.of[terminal].popleft())


def slotted_aloha(rate, duration, random):
    queues, collisions, due = Queues(5, rate, random), [0] * 5, [0] * 5
    for now in range(0, duration, PACKET):
        senders = [terminal for terminal in queues.holding(now) if due[terminal] <= now]
        for terminal in senders:
            if len(senders) == 1:
                queues.deliver(terminal, now + PACKET)
                collisions[terminal] = 0
            else:
                collisions[terminal] += 1
                due[terminal] = now + PACKET * (1 + random.randrange(2 ** min(collisions[terminal], 10)))
    return queues.delays


def stack(rate, duration, random):
    queues, counter = Queues(5, rate, random), [0] * 5
    for now in range(0, duration, PACKET):
        active = queues.holding(now)
        senders = [terminal for terminal in active if counter[terminal] == 0]
        for terminal in active:
            if len(senders) > 1:
                counter[terminal] += random.randrange(2) if terminal in senders else 1
            elif terminal in senders:
                queues.deliver(terminal, now + PACKET)
            else:
                counter[terminal] -= 1
    return queues.delays


def csma_ca(rate, duration, random, initial_backoff=True):
    queues, collisions, backoff, now = Queues(5, rate, random), [0] * 5, {}, 0
    while now < duration:
        for terminal in set(queues.holding(now)) - set(backoff):
            window = 2 ** min(collisions[terminal] + 2, 10) if collisions[terminal] or initial_backoff else 0
            backoff[terminal] = random.randint(0, window)
        senders = [terminal for terminal, left in backoff.items() if left == 0]
        now += 1 + PACKET * (len(senders) == 1)
        backoff = {terminal: left - (not senders) for terminal, left in backoff.items() if left}
        for terminal in senders:
            collisions[terminal] = collisions[terminal] + 1 if len(senders) > 1 else 0
        if len(senders) == 1:
            queues.deliver(senders[0], now)
    return queues.delays


def stabilized_aloha(rate, duration, random):
    """Packets are one slot long, and each has a terminal of its own."""
    queues, estimate = Queues(1, rate, random), rate
    waiting = queues.of[0]
    for now in range(duration):
        queues.holding(now)
        senders = [place for place in range(len(waiting)) if random.random() < 1 / max(1, estimate)]
        if len(senders) == 1:
            waiting.rotate(-senders[0])
            queues.deliver(0, now + 1)
        estimate = estimate + rate + 1 / (math.e - 2) if len(senders) > 1 else max(rate, estimate + rate - 1)
    return queues.delays


def framed_aloha(terminals, random):
    """One packet at each terminal, and a first frame with a slot for each."""
    delays, now, size = [], 0, terminals
    while len(delays) < terminals:
        picks = [random.randrange(size) for _ in range(terminals - len(delays))]
        senders = [picks.count(slot) for slot in range(size)]
        delays += [now + slot + 1 for slot in range(size) if senders[slot] == 1]
        now, size = now + size, round(2.39 * sum(count > 1 for count in senders))
    return delays


def binary_tree(count, _activity, random):
    """The slots that a reservation takes."""
    if count <= 1:
        return 1
    heads = sum(random.random() < 0.5 for _ in range(count))
    return 1 + binary_tree(heads, None, random) + binary_tree(count - heads, None, random)


def learned(controllers):
    """Like `binary_tree`, for controllers as `macsim policy export` gives them, by their activity."""

    def reserve(count, activity, random):
        return play(controllers[min(controllers, key=lambda own: abs(own - activity))], count, random)

    return reserve


def reservation(rate, duration, random, reserve=binary_tree, frame=None):
    queues, now, last_start = Queues(5, rate, random), 0, -1
    schedule, reserved = deque(), [0] * 5  # a slot's sender, whether it ends a packet; packets with a turn
    while now < duration:
        winners = [one for one in queues.holding(now) if len(queues.of[one]) > reserved[one]]
        random.shuffle(winners)
        for terminal in winners:
            packet = [(terminal, False)] * (PACKET - 1) + [(terminal, True)]
            schedule += packet * (len(queues.of[terminal]) - reserved[terminal]) + [(terminal, False)]
            reserved[terminal] = len(queues.of[terminal])
        activity, last_start = 1 - math.exp(-rate * (now - last_start) / 5), now
        now += int(reserve(len(winners), activity, random))
        end = now + (-now % frame if frame else len(schedule))
        for slot in range(now, min(end, now + len(schedule))):
            terminal, ends_packet = schedule.popleft()
            if ends_packet:
                queues.deliver(terminal, slot + 1)
                reserved[terminal] -= 1
        now = end
    return queues.delays
