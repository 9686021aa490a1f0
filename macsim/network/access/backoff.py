"""Backoff that counts only while the medium is idle, for all terminals of a site at once."""

from heapq import heappop, heappush
from itertools import count

from simpy import Event

from macsim.network.air.site import Site
from macsim.network.clock import WAIT, Alarm, Clock, Pending
from macsim.network.timing import Timing

_FROZEN = _NEVER = 2**62


class BackoffClock:
    """Counts a site's idle backoff slots, so that freezing costs the same for 5 terminals as for 500.

    A waiting terminal is a mark on that count. One that starts to count later than the others
    keeps its own time until the medium next turns busy, which brings everyone into step.
    """

    def __init__(self, env: Clock, site: Site, timing: Timing, aifsn: int | None = None) -> None:
        """With an `aifsn` it waits for AIFS, and counts the slot boundary that ends it, as EDCA does."""
        self._env = env
        self._site = site
        self._slot, self._extra = timing.backoff_slot, int(aifsn is not None)
        self._difs = timing.difs if aifsn is None else timing.sifs + aifsn * timing.backoff_slot
        self._eifs = timing.eifs - timing.difs + self._difs
        self._counted = 0
        self._marks: list[tuple[int, int, Pending]] = []
        self._out_of_step: list[tuple[int, int, Pending]] = []  # when counting starts and ends
        self._order = count()
        self._alarm_at = _NEVER
        self._counting_from = _FROZEN
        self.is_in_use = True
        """Whether its site tells it of each frame, which it need not while nobody waits."""
        self.resume(env.now)

    def wait(self, node: int, slots: int, now: int, timed_out: int) -> Event:
        """Fire after `slots` idle slots. DIFS runs from the node's last timeout at the earliest."""
        site, waiter = self._site, self._env.pending()
        if not self.is_in_use:
            self.set_in_use(True)
            if site.is_over:
                self.resume(now)
        start = self._counting_from
        if start == _FROZEN:
            heappush(self._marks, (self._counted + slots, next(self._order), waiter))
            return waiter
        if site.reserved_until > now:
            start = self._first_count(site.silent_until(now, node))
        if now > start or timed_out + self._difs > start:
            earliest = now if now > timed_out + self._difs else timed_out + self._difs
            start = earliest + (start - earliest) % self._slot
        end = start + slots * self._slot
        if start == self._counting_from:
            heappush(self._marks, (self._counted + slots, next(self._order), waiter))
        else:
            self._out_of_step.append((start, end, waiter))
        if end < self._alarm_at:
            self._set_alarm(end, now)
        return waiter

    def freeze(self, now: int) -> None:
        """The medium turns busy."""
        if self._alarm_at == now:  # those due at this very tick cannot sense the new frame
            for waiter in self._take_due(now):
                waiter.succeed()
        if now >= self._counting_from:
            self._counted += (now - self._counting_from) // self._slot + self._extra
        self._counting_from = _FROZEN
        if self._out_of_step:
            for start, end, waiter in self._out_of_step:
                if now < start:
                    left = (end - start) // self._slot
                else:
                    left = -((now - end) // self._slot) - self._extra
                heappush(self._marks, (self._counted + (left if left > 0 else 0), next(self._order), waiter))
            self._out_of_step.clear()
        elif not self._marks and self._site.node is not None:  # a lone node seldom needs it again soon
            self.set_in_use(False)

    def resume(self, now: int) -> None:
        """A frame has ended, and any silence that it announced is noted."""
        site = self._site
        if site.period.end > now:
            return
        self._counting_from = self._first_count(site.reserved_until)
        if self._marks:
            due = self._counting_from + (self._marks[0][0] - self._counted) * self._slot
            if due < self._alarm_at:
                self._set_alarm(due if due > now else now, now)

    def set_in_use(self, is_in_use: bool) -> None:
        self.is_in_use, site = is_in_use, self._site
        site.clocks_in_use = tuple([clock for clock in site.backoff_clocks.values() if clock.is_in_use])

    def _first_count(self, reserved_until: int) -> int:
        period = self._site.period
        after_frame = period.end + (self._eifs if period.detected else self._difs)
        after_silence = reserved_until + self._difs
        return after_frame if after_frame > after_silence else after_silence

    def _take_due(self, now: int) -> list[Pending]:
        marks, due = self._marks, []
        if now >= self._counting_from:
            reached = self._counted + (now - self._counting_from) // self._slot
            while marks and marks[0][0] <= reached:
                due.append(heappop(marks)[2])
        if self._out_of_step:
            everyone, self._out_of_step = self._out_of_step, []
            for late in everyone:
                if late[1] <= now:
                    due.append(late[2])
                else:
                    self._out_of_step.append(late)
        return due

    def _set_alarm(self, tick: int, now: int) -> None:
        self._alarm_at = tick
        self._env.call_in(tick - now, self._ring, WAIT)

    def _ring(self, alarm: Alarm) -> None:
        now = self._env.now
        self._env.spare_alarms.append(alarm)
        if now != self._alarm_at:  # an earlier alarm has taken this one's place
            return
        self._alarm_at = _NEVER
        for waiter in self._take_due(now):
            waiter.fire()
        if self._counting_from != _FROZEN:  # nobody has sent, so counting goes on
            self.resume(now)
            soonest = min((end for _, end, _ in self._out_of_step), default=None)
            if soonest is not None and soonest < self._alarm_at:
                self._set_alarm(soonest, now)


def add_clock(env: Clock, site: Site, timing: Timing, aifsn: int | None) -> BackoffClock:
    if aifsn is not None and (aifsn % 1 or aifsn < 1):
        raise ValueError(f"`aifsn` is a whole number from 1, not {aifsn!r}")
    timing.require("ack", "backoff_slot", "difs" if aifsn is None else "sifs")
    clock = site.backoff_clocks[aifsn] = BackoffClock(env, site, timing, aifsn and int(aifsn))
    clock.set_in_use(True)
    return clock
