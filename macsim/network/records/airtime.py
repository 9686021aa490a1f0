"""Where the receivers' time goes."""

from macsim.network.medium import Frame

TIME_SHARES = ("share_data", "share_reservation", "share_finish", "share_collision", "share_idle")

_USE = {"data": 0, "ack": 0, "request": 1, "rts": 1, "cts": 1, "finish": 2}  # places in TIME_SHARES
_WASTED = 3


class Airtime:
    def __init__(self, receivers: int, warmup: int, duration: int) -> None:
        self._booked_until = [warmup] * receivers
        self._total = (duration - warmup) * receivers
        self._used = [0] * (_WASTED + 1)

    def book(self, frame: Frame, received: bool, now: int) -> None:
        """Book the time up to `now` to a frame, counting once what colliding frames share."""
        since = self._booked_until[frame.receiver]
        if now > since:
            use = _USE[frame.kind] if received else _WASTED
            self._used[use] += now - (frame.start if frame.start > since else since)
            self._booked_until[frame.receiver] = now

    def shares(self) -> dict[str, float]:
        times = (*self._used, self._total - sum(self._used))
        return {name: time / self._total for name, time in zip(TIME_SHARES, times, strict=True)}
