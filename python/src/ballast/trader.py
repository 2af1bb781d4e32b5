"""One margin account, and the key that acts for it."""

import asyncio
import contextlib
import dataclasses
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, Self, cast

from solders.keypair import Keypair
from solders.pubkey import Pubkey

from . import api
from .addresses import PROGRAM, Addresses
from .errors import BallastError
from .funds import Funds
from .node import Node
from .nonces import Nonces
from .numbers import Number
from .orders import Market, Order
from .relayer import Relayer, is_finished
from .signing import Signer
from .stream import Stream

MAX_BATCH = 64
_POLL = 0.15
_POLLS_FOR_A_CHANGE = 200
_ROUTES = {"place": "batch", "fill_limit": "fill-limit"}
# Refusals that may only mean that what the trader last read is out of date. None of them leaves an order behind.
_OUTDATED = {"SlotInUse", "NonceUsed", "TooManyOpenOrders", "OrderCancelled", "OrderExpired", "FeeAboveLimit"}


class Trader(Funds):
    """Its requests go over HTTP, or after `open_stream`, over that WebSocket."""

    _nonces: Nonces
    _signing: Signer | None = None
    _stream: Stream | None = None
    _live: set[int]
    _unanswered: set[int]

    @classmethod
    async def connect(
        cls,
        relayer: Relayer,
        key: Keypair,
        *,
        owner: Pubkey | None = None,
        sub_account: int = 0,
        lane: tuple[int, int] = (0, 1),
        rpc_url: str | None = None,
        program: Pubkey = PROGRAM,
    ) -> Self:
        """Name the `owner` if `key` is its delegate. Two bots on one account take the lanes `(0, 2)` and `(1, 2)`."""
        exchange = await relayer.exchange()
        # A key signs for whichever program it calls, so a server never gets to choose that.
        if exchange["program"] != str(program):
            raise BallastError(
                "WrongProgram", f"The relayer serves {exchange['program']}; pass that as `program` to trust it"
            )
        addresses = Addresses(program, exchange["exchange_id"])
        trader = cls(relayer, Node(relayer, rpc_url), addresses, key, owner or key.pubkey(), sub_account)
        trader._nonces, trader._live, trader._unanswered = Nonces(lane), set(), set()
        return trader

    async def account(self) -> api.Account:
        return await self.relayer.account(self.address)

    async def open_orders(self, market: str | None = None) -> list[api.Order]:
        return await self.relayer.orders(self.address, market=market)

    async def market(self, name: str) -> Market:
        return (await self.signer()).market(name)

    async def signer(self, refresh: bool = False) -> Signer:
        """Reads what signing needs, the first time and whenever a refusal suggests that it has changed."""
        if self._signing is None or refresh:
            relayer, before = self.relayer, self._live - self._unanswered
            exchange, markets, account, orders = await asyncio.gather(
                relayer.exchange(), relayer.markets(), self.account(), self.open_orders()
            )
            self._nonces.ceiling(int(account["next_nonce"]))
            self._live = self._live - before | {int(order["nonce"]) for order in orders}
            self._signing = Signer(self.key, self._addresses, exchange, markets, account, self.address)
        return self._signing

    async def open_wide_record(self) -> str:
        return await self._once_seen(super().open_wide_record)

    async def close_wide_record(self) -> str:
        return await self._once_seen(super().close_wide_record)

    async def cancel_all_on_chain(self) -> str:
        return await self._once_seen(super().cancel_all_on_chain)

    async def open_stream(self, cancel_on_disconnect: bool = True, silence_ms: int | None = None) -> Stream:
        """Once it has ended, orders are refused until it is opened again, so that none goes out unguarded."""
        stream = await self.relayer.stream()
        try:
            await stream.cancel_on_disconnect(cancel_on_disconnect, silence_ms)
        except BaseException:
            await stream.close()
            raise
        self._stream = stream
        return stream

    async def place(self, order: Order) -> api.Order:
        """The answer comes once the order is on disk, and before it settles."""
        return (await self.place_together([order]))[0]

    async def place_together(self, orders: Sequence[Order]) -> list[api.Order]:
        """Up to 64 orders: all of them, or none."""
        placed = await self._submit("together", orders, (), lambda _, signed: {"orders": signed})
        return self._seen(placed)

    async def place_each(self, orders: Sequence[Order]) -> list[api.Placement]:
        """Up to 64 orders, each placed or refused on its own."""
        placed: list[api.Placement] = await self._submit("place", orders, (), lambda _, signed: {"orders": signed})
        if any(it["error"] and it["error"]["code"] in _OUTDATED for it in placed):
            self._signing = None
        self._seen(it["order"] for it in placed if it["order"])
        return placed

    async def replace(self, old: Sequence[api.Order], new: Sequence[Order]) -> api.Replaced:
        """Cancels and places in one step, or does neither. An old order that has finished is no obstacle."""
        if not old and not new:
            return {"cancelled": [], "placed": []}

        def request(signer: Signer, signed: list[api.SignedOrder]) -> api.Replace:
            return {"cancel": signer.cancel([it["hash"] for it in old]) if old else None, "orders": signed}

        replaced: api.Replaced = await self._submit("replace", new, [int(it["nonce"]) for it in old], request)
        self._seen(replaced["cancelled"] + replaced["placed"])
        return replaced

    async def edit(self, order: api.Order, *, price: Number | None = None, size: Number | None = None) -> api.Order:
        """`size` is the new whole. What the order has filled, or is filling, counts towards it."""
        conditions: api.Conditions = {**(order["conditions"] or {}), "replaces": order["hash"]}
        is_held = conditions.get("trigger") or conditions.get("trail")
        same: dict[str, Any] = {it.name: order.get(it.name) for it in dataclasses.fields(Order) if it.name in order}
        changed: dict[str, Any] = {
            "price": order["price"] if price is None else price,
            "size": order["size"] if size is None else size,
            "isolated": order["margin"] == "isolated",
            "expiry": order["expiry"] + 1,
            "trigger": None if is_held else order["trigger"],
            "conditions": conditions,
        }
        signed = (await self.signer(refresh=True)).order(Order(**same | changed), int(order["nonce"]))
        return self._seen(await self._request("together", {"orders": [signed]}))[0]

    async def cancel(self, orders: Iterable[api.Order | str]) -> list[api.Order]:
        """Takes orders or their hashes. One that is `settling` in the answer may still fill."""
        hashes, signer = [it if isinstance(it, str) else it["hash"] for it in orders], await self.signer()
        cancelled = []
        for first in range(0, len(hashes), MAX_BATCH):
            cancelled += await self._cancel(signer.cancel(hashes[first : first + MAX_BATCH]))
        return cancelled

    async def cancel_named(self, *client_ids: str) -> list[api.Order]:
        return await self._cancel_so_far(None, client_ids) if client_ids else []

    async def cancel_all(self, market: str | None = None) -> list[api.Order]:
        """The other lanes' orders go too."""
        return await self._cancel_so_far(market, ())

    async def set_deadline(self, seconds: int | None) -> api.Protection:
        """Has all of the account's orders cancelled this long from now, unless it is called again."""
        cancel_at = None if seconds is None else (await self.relayer.status())["time"] + seconds
        return cast(api.Protection, await self._request("deadline", (await self.signer()).deadline(cancel_at)))

    async def set_fill_limit(self, market: str, size: Number, seconds: int, freeze: int = 0) -> api.Protection:
        """Has its quotes in a market pulled when more than `size` fills in `seconds`. A size of 0 removes the limit."""
        request = (await self.signer()).fill_limit(market, size, seconds, freeze)
        return cast(api.Protection, await self._request("fill_limit", request))

    async def settled(self, order: api.Order, patience: float = 60) -> api.Order:
        """Waits for what it has matched to reach the chain. After `patience` seconds it gives it as it stands."""
        deadline = asyncio.get_running_loop().time() + patience
        while order["settling"] != "0" and asyncio.get_running_loop().time() < deadline:
            await asyncio.sleep(_POLL)
            order = await self.relayer.order(order["hash"])
        return order

    async def _once_seen(self, change: Callable[[], Awaitable[str]]) -> str:
        """Until the relayer has seen a new epoch, it would accept orders in the old one and then void them."""

        async def state() -> tuple[int, int]:
            account = await self.account()
            return account["epoch"], account["order_slots"]

        before, signature = await state(), await change()
        with contextlib.suppress(BallastError):
            for _ in range(_POLLS_FOR_A_CHANGE):
                if await state() != before:
                    break
                await asyncio.sleep(_POLL)
        self._signing = None
        return signature

    async def _submit(
        self,
        op: str,
        orders: Sequence[Order],
        leaving: Sequence[int],
        request: Callable[[Signer, list[api.SignedOrder]], Mapping[str, Any]],
        is_retry: bool = False,
    ) -> Any:
        signer, nonces = await self.signer(refresh=is_retry), []
        try:
            nonces = self._nonces.choose(
                len(orders), signer.account["order_slots"], self._live.difference(leaving), leaving
            )
            self._live.update(nonces)
            self._unanswered.update(nonces)
            return await self._request(
                op, request(signer, [signer.order(*it) for it in zip(orders, nonces, strict=True)])
            )
        except BallastError as error:
            if is_retry or error.code not in _OUTDATED:
                raise
        finally:
            self._unanswered.difference_update(nonces)
        return await self._submit(op, orders, leaving, request, is_retry=True)

    async def _cancel_so_far(self, market: str | None, client_ids: Sequence[str]) -> list[api.Order]:
        signer, account = await self.signer(), await self.account()
        return await self._cancel(
            signer.cancel_below(self._nonces.ceiling(int(account["next_nonce"])), market, client_ids)
        )

    async def _cancel(self, cancel: api.Cancel) -> list[api.Order]:
        return self._seen(await self._request("cancel", cancel))

    async def _request(self, op: str, body: Mapping[str, Any]) -> Any:
        if self._stream is not None and (self._stream.is_open or ("orders" in body and op != "cancel")):
            return await self._stream.request(op, body)
        route, sent = f"orders/{_ROUTES.get(op, op)}", body["orders"] if op in ("place", "together") else body
        # The same signed request is safe to repeat. The caller's own second try would be a new order.
        for _ in range(2):
            try:
                return await self.relayer.post(route, sent)
            except BallastError as error:
                if error.code != "RelayerUnreachable":
                    raise
                lost = error
        raise BallastError("OutcomeUnknown", f"The request may or may not have taken effect. {lost.message}") from lost

    def _seen(self, orders: Iterable[api.Order]) -> list[api.Order]:
        seen = list(orders)
        self._live.difference_update(int(order["nonce"]) for order in seen if is_finished(order))
        return seen
