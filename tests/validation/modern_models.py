"""Plain models of the protocols of `modern.py`. They share no code with macsim."""

import heapq
import math
from collections import defaultdict, deque
from functools import cache
from random import Random
from statistics import fmean


def irsa(users, slots, degrees, frames):
    """Gives the share of packets that are decoded."""
    random, decoded = Random(1), 0
    for _ in range(frames):
        counts = random.choices(list(degrees), list(degrees.values()), k=users)
        chosen = [random.sample(range(slots), count) for count in counts]
        senders = [set() for _ in range(slots)]
        for user, own in enumerate(chosen):
            for slot in own:
                senders[slot].add(user)
        to_look_at = list(range(slots))
        while to_look_at:
            if len(left := senders[to_look_at.pop()]) == 1:
                (user,) = left
                decoded += 1
                for slot in chosen[user]:
                    senders[slot].remove(user)
                to_look_at += chosen[user]
    return decoded / (users * frames)


def dqrap(load, slots):
    """Three minislots that take no time, and packets of one slot."""
    random, winners, groups, new, delays = Random(1), deque(), deque(), [], []
    arrival = random.expovariate(load)
    for slot in range(slots):
        while arrival <= slot:
            new.append(arrival)
            arrival += random.expovariate(load)
        if winners:
            delays.append(slot + 1 - winners.popleft())
        elif not groups and len(new) == 1:
            delays.append(slot + 1 - new.pop())
        requesting, new = (groups.popleft(), new) if groups else (new, [])
        minislots = [[], [], []]
        for packet in requesting:
            random.choice(minislots).append(packet)
        winners += [own[0] for own in minislots if len(own) == 1]
        groups += [own for own in minislots if len(own) > 1]
    return delays


def threshold_aloha(terminals, threshold, p, slots):
    """Gives the mean age, as a sawtooth."""
    random, total = Random(1), 0
    ages = [1 + terminal * threshold // terminals for terminal in range(terminals)]
    for _ in range(slots):
        total += sum(ages)
        senders = [terminal for terminal, age in enumerate(ages) if age >= threshold and random.random() < p]
        ages = [age + 1 for age in ages]
        if len(senders) == 1:
            ages[senders[0]] = 1
    return total / (slots * terminals) + 0.5


def aloha_q(nodes, slots, runs):
    """Gives the mean frames up to and including the first without a collision."""
    random, frames = Random(1), 0
    for _ in range(runs):
        values, picks = [[0.0] * slots for _ in range(nodes)], []
        while len(set(picks)) < nodes:
            frames += 1
            picks = [max(random.sample(range(slots), slots), key=own.__getitem__) for own in values]
            for own, pick in zip(values, picks, strict=True):
                own[pick] += 0.1 * ((1 if picks.count(pick) == 1 else -1) - own[pick])
    return frames / runs


def sicta(packets):
    """Gives the exact mean slots, the first collision included."""
    slots = [1.0, 1.0]
    for n in range(2, packets + 1):
        chances = [math.comb(n, heads) / 2**n for heads in range(n)]
        slots.append(2 * sum(map(math.prod, zip(chances, slots, strict=True))) / (1 - 2 / 2**n))
    return slots[packets]


@cache
def rach(devices, barring, runs):
    """The surge of TR 37.868, opportunity by opportunity. Times are in ms."""
    random, served, collided = Random(1), [], 0
    for _ in range(runs):
        due = defaultdict(list)
        for _ in range(devices):
            ready = woke = 10_000 * random.betavariate(3, 4)
            while random.random() > barring:
                ready += 4000 * random.uniform(0.7, 1.3)
            due[5 * math.ceil(ready / 5)].append((woke, 5 * math.ceil(ready / 5), 1))
        now = 0
        while due:
            on_preamble = defaultdict(list)
            for device in due.pop(now, ()):
                on_preamble[random.randrange(54)].append(device)
            collided += now < 10_000 and sum(len(senders) > 1 for senders in on_preamble.values())
            alone = [senders[0] for senders in on_preamble.values() if len(senders) == 1]
            detected = [device for device in alone if random.random() < 1 - math.exp(-device[2])]
            granted = random.sample(detected, min(15, len(detected)))
            for place, (woke, first, tries) in enumerate(granted):
                end = now + 3 + place // 3 + 12
                for retry in (8, 5):  # five failures in a row are too rare to matter
                    while random.random() < 0.1:
                        end += retry
                served.append((tries, end - first, end - woke))
            for senders in on_preamble.values():
                for woke, first, tries in set(senders) - set(granted):
                    if tries < 10:
                        due[5 * math.ceil((now + 8 + random.uniform(0, 20)) / 5)].append(
                            (woke, first, tries + 1)
                        )
            now += 5
    means = dict(
        zip(("preambles", "access_slots", "delay_mean"), map(fmean, zip(*served, strict=True)), strict=True)
    )
    return means | {"delivery_ratio": len(served) / devices / runs, "collided": collided / runs / 54 / 2000}


@cache
def ieee802154(senders, seconds):
    """Five packets of 50 bytes a second at each sender, where any overlap is fatal. Times are in symbols."""
    random, frames, delays, arrivals = Random(1), deque(maxlen=30), [], []

    def overlaps(start, end):
        return sum(begins < end and ends > start for begins, ends in frames)

    def sender(now=0.0, arrival=0.0):
        while True:
            arrival += random.expovariate(5 * 16e-6)
            yield (now := max(now, arrival))
            arrivals.append(arrival)
            is_received = False
            for _ in range(4):
                for exponent in (3, 4, 5, 5, 5):
                    yield (now := now + 20 * random.randrange(2**exponent) + 8)
                    if not overlaps(now - 8, now):
                        break
                else:
                    break
                frames.append((now + 12, now + 146))
                yield (now := now + 146)
                if overlaps(now - 134, now) == 1:
                    delays.extend([] if is_received else [now - arrival])
                    is_received = True
                    frames.append((now + 12, now + 34))
                    yield now + 34
                    if overlaps(now + 12, now + 34) == 1:
                        now += 34 + 40
                        break
                now += 54

    waiting = [(0.0, number, sender()) for number in range(senders)]
    while waiting[0][0] < seconds / 16e-6:
        _, number, process = waiting[0]
        heapq.heapreplace(waiting, (next(process), number, process))
    return {"delivery_ratio": len(delays) / len(arrivals), "delay": fmean(delays) * 0.016}
