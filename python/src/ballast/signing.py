"""Signing orders and the requests about them, with no I/O."""

import time
from collections.abc import Sequence

from solders.keypair import Keypair
from solders.pubkey import Pubkey

from . import api
from .addresses import Addresses
from .errors import BallastError
from .numbers import Number, count, exact, show
from .orders import LEVERAGE, RATE, Market, Order, order_domain


class Signer:
    """An account's owner or delegate at one relayer, as things stood when it was made."""

    _last_serial = 0

    def __init__(
        self,
        key: Keypair,
        addresses: Addresses,
        exchange: api.Exchange,
        markets: list[api.Market],
        account: api.Account,
        address: str,
    ) -> None:
        self._key, self._relayer = key, exchange["relayer"]
        self.account = account
        self._address, self._signer = address, str(key.pubkey())
        self._clock = exchange["time"] - time.monotonic()
        self._markets: dict[str, tuple[Market, api.MarketParams]] = {}
        for it in markets:
            domain = order_domain(addresses.program, bytes.fromhex(exchange["deployment"]), addresses.market(it["id"]))
            market = Market(it["name"], exact(it["lot"]), exact(it["tick"]), exchange["quote_decimals"], domain)
            self._markets[it["name"].upper()] = market, it["params"]

    @property
    def now(self) -> int:
        """The chain's clock."""
        return int(self._clock + time.monotonic())

    def market(self, name: str) -> Market:
        if name.upper() not in self._markets:
            raise BallastError(
                "UnknownMarket", f"There is no market {name!r}. The relayer has: {', '.join(self._markets)}"
            )
        return self._markets[name.upper()][0]

    def order(self, order: Order, nonce: int) -> api.SignedOrder:
        market, params = self.market(order.market), self._markets[order.market.upper()][1]
        usual_fee = show(max(exact(fee) for fee in (params["taker_fee"], params["maker_fee"], 0)))
        expiry = self.now + order.lifetime if order.expiry is None else order.expiry
        max_fee = usual_fee if order.max_fee is None else order.max_fee
        terms = market.terms(order, nonce, self.account["epoch"], expiry, max_fee)
        account, relayer = Pubkey.from_string(self._address), Pubkey.from_string(self._relayer)
        return api.SignedOrder(
            account=self._address,
            market=market.name,
            side=order.side,
            price=show(terms.price * market.price_unit),
            size=show(terms.size * market.lot),
            nonce=str(nonce),
            epoch=terms.epoch,
            expiry=terms.expiry,
            max_fee=show(terms.max_fee * RATE),
            relayer=self._relayer,
            margin="isolated" if order.isolated else "cross",
            leverage=show(terms.leverage * LEVERAGE),
            reduce_only=order.reduce_only,
            protective=order.protective,
            post_only=order.post_only,
            fill_or_kill=order.fill_or_kill,
            trigger=order.trigger,
            immediate_or_cancel=order.immediate_or_cancel,
            conditions=order.conditions,
            client_id=order.client_id,
            signer=self._signer,
            signature=str(self._key.sign_message(market.hash(terms, account, self.account["opened_slot"], relayer))),
        )

    def cancel(self, hashes: Sequence[str]) -> api.Cancel:
        orders = [it.lower() for it in hashes]
        signature = self._sign(f"cancel {' '.join(orders)}")
        return api.Cancel(account=self._address, orders=orders, signer=self._signer, signature=signature)

    def cancel_below(self, nonce: int, market: str | None = None, client_ids: Sequence[str] = ()) -> api.Cancel:
        scope = f"{self._address} in {market or 'all markets'} below nonce {nonce} at relayer {self._relayer}"
        named = f" with client ids {' '.join(client_ids)}" if client_ids else ""
        return api.Cancel(
            account=self._address,
            below_nonce=str(nonce),
            market=market,
            client_ids=list(client_ids),
            signer=self._signer,
            signature=self._sign(f"cancel orders of {scope}{named}"),
        )

    def deadline(self, cancel_at: int | None) -> api.SetDeadline:
        serial, signature = self._stamp(
            f"set the deadline of {self._address} to {'none' if cancel_at is None else cancel_at}"
        )
        return api.SetDeadline(
            account=self._address, cancel_at=cancel_at, serial=serial, signer=self._signer, signature=signature
        )

    def fill_limit(self, name: str, size: Number, seconds: int, freeze: int) -> api.SetFillLimit:
        market = self.market(name)
        most = show(count(size, market.lot, "size") * market.lot)
        limit = f"{most} in {seconds} seconds, freeze {freeze}"
        serial, signature = self._stamp(f"limit the fills of {self._address} in {market.name} to {limit}")
        return api.SetFillLimit(
            account=self._address,
            market=market.name,
            size=most,
            seconds=seconds,
            freeze=freeze,
            serial=serial,
            signer=self._signer,
            signature=signature,
        )

    def _stamp(self, text: str) -> tuple[str, str]:
        """A new serial, and the signature of the text with it."""
        serial = Signer._last_serial = max(Signer._last_serial + 1, time.time_ns() // 1000)
        return str(serial), self._sign(f"{text}, serial {serial} at relayer {self._relayer}")

    def _sign(self, text: str) -> str:
        return str(self._key.sign_message(f"Ballast: {text}".encode()))
