"""An order's bytes, hash and text."""

import math
import struct
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from typing import Literal, NamedTuple

from solders.pubkey import Pubkey

from . import api
from .errors import BallastError
from .numbers import Number, count, exact, show

RATE = Fraction(1, 10**9)
LEVERAGE = Fraction(1, 10**6)
NO_EXPIRY = 4_000_000_000

Form = Literal["hash", "readable", "envelope_v0", "envelope_v1"]
_ENVELOPE = b"\xffsolana offchain"


@dataclass(frozen=True)
class Order:
    """What a trader asks for. A size off the lot, or a price off the tick, is refused."""

    market: str
    side: api.Side
    size: Number
    price: Number
    _: KW_ONLY
    client_id: str | None = None
    post_only: bool = False
    reduce_only: bool = False
    immediate_or_cancel: bool = False
    fill_or_kill: bool = False
    protective: bool = False
    isolated: bool = False
    leverage: Number = 0
    """0 is the market's maximum."""
    max_fee: Number | None = None
    """The market's present fee unless given."""
    lifetime: int = 86_400
    expiry: int | None = None
    """A second on the chain's clock, instead of a lifetime."""
    trigger: api.Trigger | None = None
    """Signed, and checked at each fill. A stop that stays triggered has its trigger among its `conditions`."""
    conditions: api.Conditions | None = None


class Terms(NamedTuple):
    """An order as the program counts it."""

    price: int
    size: int
    trigger: int
    nonce: int
    expiry: int
    epoch: int
    leverage: int
    max_fee: int
    flags: int

    def pack(self) -> bytes:
        return struct.pack("<QQQQIIIiI4x", *self)


@dataclass(frozen=True)
class Market:
    """What never changes about a market."""

    name: str
    lot: Fraction
    tick: Fraction
    quote_decimals: int
    domain: bytes

    @property
    def price_unit(self) -> Fraction:
        """The price at which a lot costs one atom."""
        return 1 / (self.lot * Fraction(10) ** self.quote_decimals)

    def round_price(self, price: Number, side: api.Side) -> Decimal:
        """To the nearest tick that is no worse: down for a buy, and up for a sell."""
        ticks = exact(price, "price") / self.tick
        return Decimal(show((math.floor(ticks) if side == "buy" else math.ceil(ticks)) * self.tick))

    def round_size(self, size: Number) -> Decimal:
        """Down to a whole number of lots."""
        return Decimal(show(math.floor(exact(size, "size") / self.lot) * self.lot))

    def terms(self, order: Order, nonce: int, epoch: int, expiry: int, max_fee: Number) -> Terms:
        if order.side not in ("buy", "sell"):
            raise BallastError("InvalidOrder", f'The side must be "buy" or "sell", unlike {order.side!r}')
        count(order.price, self.tick, "price")
        when = order.trigger["when"] if order.trigger else None
        bits = (
            *(order.side == "sell", order.isolated, order.reduce_only, order.post_only, order.fill_or_kill),
            *(when == "above", when == "below", order.protective),
        )
        return Terms(
            price=count(order.price, self.price_unit, "price"),
            size=count(order.size, self.lot, "size"),
            trigger=count(order.trigger["price"], self.price_unit, "trigger") if order.trigger else 0,
            nonce=count(nonce, Fraction(1), "nonce"),
            expiry=count(expiry, Fraction(1), "expiry", range(2**32)),
            epoch=epoch,
            leverage=count(order.leverage, LEVERAGE, "leverage", range(2**32)),
            max_fee=count(max_fee, RATE, "fee", range(-(2**31), 2**31)),
            flags=sum(1 << place for place, is_set in enumerate(bits) if is_set),
        )

    def hash(self, terms: Terms, account: Pubkey, opened_slot: int, relayer: Pubkey | None) -> bytes:
        binding = bytes(account) + opened_slot.to_bytes(8, "little") + bytes(relayer or Pubkey.default())
        return sha256(self.domain + binding + terms.pack()).digest()

    def text(self, terms: Terms, order_hash: bytes) -> str:
        side = "sell" if terms.flags & 1 else "buy"
        size, price = show(terms.size * self.lot), show(terms.price * self.price_unit)
        return f"Ballast: {side} {size} {self.name} at {price}, order {order_hash.hex()}"

    def message(self, terms: Terms, order_hash: bytes, form: Form, program: Pubkey, signer: Pubkey) -> bytes:
        """The bytes to sign. All forms are the same order."""
        if form == "hash":
            return order_hash
        text = self.text(terms, order_hash).encode()
        if form == "envelope_v0":
            return _ENVELOPE + b"\0" + bytes(program) + b"\0\1" + bytes(signer) + struct.pack("<H", len(text)) + text
        return _ENVELOPE + b"\1\1" + bytes(signer) + text if form == "envelope_v1" else text


def order_domain(program: Pubkey, deployment: bytes, market: Pubkey) -> bytes:
    return sha256(b"ballast:order:v1" + bytes(program) + deployment + bytes(market)).digest()
