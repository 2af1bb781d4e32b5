"""Choosing nonces without asking the relayer, so that several bots can share an account."""

import time
from collections.abc import Collection

from .errors import BallastError

_OWN_SLOTS = 64


class Nonces:
    """Rising nonces in one lane. They start from the time, so a bot that restarts needs no memory of them."""

    def __init__(self, lane: tuple[int, int]) -> None:
        self._index, self._lanes = lane
        if not 0 <= self._index < self._lanes <= _OWN_SLOTS:
            raise BallastError("InvalidNumber", f"A lane is a number from 0 and a count of up to 64, unlike {lane}")
        self._next = 0

    def ceiling(self, at_least: int = 0) -> int:
        """Above every nonce that it has given, and no higher than any to come."""
        self._next = max(self._next, at_least)
        return self._next

    def choose(self, wanted: int, slots: int, staying: Collection[int], leaving: Collection[int] = ()) -> list[int]:
        """The slots of `leaving` come last, since a new order's fill would stop an old one's that is on its way."""
        held, freed = ({nonce % slots for nonce in nonces} for nonces in (staying, leaving))
        first = max(self._next, time.time_ns() // 1000)
        free: list[int] = []
        spare: list[int] = []
        for nonce in range(first, first + slots):
            if len(free) == wanted:
                break
            if nonce % _OWN_SLOTS % self._lanes == self._index and nonce % slots not in held:
                (spare if nonce % slots in freed else free).append(nonce)
        chosen = (free + spare)[:wanted]
        if len(chosen) < wanted:
            raise BallastError("TooManyOpenOrders", f"Only {len(chosen)} of the account's {slots} order slots are free")
        self._next = max(chosen, default=self._next - 1) + 1
        return chosen
