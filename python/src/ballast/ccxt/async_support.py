"""Ballast as an asynchronous CCXT exchange."""

import asyncio
import contextlib
import functools
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from decimal import Decimal
from typing import Any, Concatenate, ParamSpec, TypeVar

import ccxt
from solders.pubkey import Pubkey

from .. import BallastError, Relayer, Trader, api
from ..addresses import PROGRAM
from ..keys import parse_keypair
from ..orders import Order
from .description import DESCRIPTION, as_ccxt
from .parsing import Parsing, Structure, number
from .requests import needs_mark, tidy, to_order

Params = dict[str, Any] | None
P = ParamSpec("P")
T = TypeVar("T")
Row = TypeVar("Row", bound=Mapping[str, Any])

UNIFIED: list[str] = []
_PAGE = 1_000
_MOST_PAGES = 20


def unified(
    method: Callable[Concatenate["ballast", P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["ballast", P], Coroutine[Any, Any, T]]:
    """Keeps to the rate limit, loads the markets, and raises CCXT's errors."""
    UNIFIED.append(method.__name__)

    @functools.wraps(method)
    async def call(self: "ballast", /, *args: P.args, **kwargs: P.kwargs) -> T:
        try:
            if self.enableRateLimit:
                await self.throttle(1)
            if method.__name__ not in ("fetch_markets", "fetch_time", "fetch_status"):
                await self.load_markets()
            return await method(self, *args, **kwargs)
        except BallastError as error:
            raise as_ccxt(error) from error

    return call


class ballast(Parsing):
    """`privateKey` is the owner's or a delegate's. With a delegate's, `walletAddress` names the owner."""

    _client: Relayer | None = None
    _own_trader: Trader | None = None

    def __init__(self, config: Params = None) -> None:
        super().__init__(config or {})

    def describe(self) -> Structure:
        return dict(self.deep_extend(super().describe(), DESCRIPTION))

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    async def close(self, *_: object) -> None:
        if self._client is not None:
            await self._client.close()
        self._client = self._own_trader = None
        await super().close()

    @unified
    async def fetch_time(self, params: Params = None) -> int:
        return (await self._relayer().status())["time"] * 1000

    @unified
    async def fetch_status(self, params: Params = None) -> Structure:
        it = await self._relayer().status()
        return {
            "status": "ok" if it["ready"] else "maintenance",
            "updated": it["time"] * 1000,
            "eta": None,
            "url": None,
            "info": it,
        }

    @unified
    async def fetch_markets(self, params: Params = None) -> list[Structure]:
        exchange, markets = await self._relayer().exchange(), await self._relayer().markets()
        taken: set[str] = set()
        return [self._market(it, exchange, taken) for it in markets]

    @unified
    async def fetch_ticker(self, symbol: str, params: Params = None) -> Structure:
        relayer, name = self._relayer(), self._name(symbol)
        return self._ticker(
            *await asyncio.gather(relayer.market(name), relayer.trades(name, 1), relayer.candles(name, "1h", 24))
        )

    @unified
    async def fetch_tickers(self, symbols: list[str] | None = None, params: Params = None) -> dict[str, Structure]:
        return {it["symbol"]: it for it in [await self.fetch_ticker(symbol) for symbol in symbols or self.symbols]}

    @unified
    async def fetch_order_book(self, symbol: str, limit: int | None = None, params: Params = None) -> Structure:
        book = await self._relayer().book(self._name(symbol), limit and min(limit, _PAGE))
        parsed = self.parse_order_book(
            book, self._symbol(book["market"]), book["time"] * 1000, "bids", "asks", "price", "size"
        )
        return {**parsed, "nonce": book["sequence"]}

    @unified
    async def fetch_trades(
        self, symbol: str, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        trades = await _back_to(
            since, limit or 100, functools.partial(self._relayer().trades, self._name(symbol)), "sequence"
        )
        return _window([self._public_trade(it) for it in reversed(trades)], since, limit)

    @unified
    async def fetch_ohlcv(
        self,
        symbol: str,
        timeframe: api.Interval = "1m",
        since: int | None = None,
        limit: int | None = None,
        params: Params = None,
    ) -> list[list[float | None]]:
        if timeframe not in self.timeframes:
            raise ccxt.BadRequest(f"ballast has the timeframes {list(self.timeframes)}")
        count, until = min(limit or 500, _PAGE - 1), (params or {}).get("until")
        last = None if until is None else until // 1000
        if since is not None:
            last = min(since // 1000 + count * self.parse_timeframe(timeframe), last or 2**62)
        candles = await self._relayer().candles(self._name(symbol), timeframe, count + (since is not None), last)
        rows = [
            [it["time"] * 1000, *map(number, (it["open"], it["high"], it["low"], it["close"], it["volume"]))]
            for it in candles
            if it["time"] * 1000 >= (since or 0)
        ]
        return rows[:count]

    @unified
    async def fetch_funding_rate(self, symbol: str, params: Params = None) -> Structure:
        if not self.market(symbol)["swap"]:
            raise ccxt.BadSymbol("ballast has funding only in perpetual markets")
        return self._funding_rate(await self._relayer().market(self._name(symbol)))

    @unified
    async def fetch_funding_rates(
        self, symbols: list[str] | None = None, params: Params = None
    ) -> dict[str, Structure]:
        names = {self._name(symbol) for symbol in symbols or self.symbols}
        rates = [
            self._funding_rate(it)
            for it in await self._relayer().markets()
            if it["name"] in names and it["expiry"] is None
        ]
        return {it["symbol"]: it for it in rates}

    @unified
    async def fetch_funding_rate_history(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        if symbol is None:
            raise ccxt.ArgumentsRequired("ballast fetchFundingRateHistory() needs a symbol")
        rates = await _back_to(
            since, limit or 100, functools.partial(self._relayer().funding, self._name(symbol)), "sequence"
        )
        rows = [
            {
                "symbol": self._symbol(it["market"]),
                "fundingRate": number(it["rate"]),
                **self._dated(it["time"]),
                "info": it,
            }
            for it in reversed(rates)
        ]
        return _window(rows, since, limit)

    @unified
    async def fetch_balance(self, params: Params = None) -> Structure:
        account = await self._account()
        return (
            self._balance(account)
            if account
            else dict(self.safe_balance({"info": None, self.options["quote"]: {"free": "0", "total": "0"}}))
        )

    @unified
    async def fetch_positions(self, symbols: list[str] | None = None, params: Params = None) -> list[Structure]:
        names, account = {self._name(symbol) for symbol in symbols or self.symbols}, await self._account()
        return [self._position(it, account) for it in account["positions"] if it["market"] in names] if account else []

    @unified
    async def fetch_position(self, symbol: str, params: Params = None) -> Structure:
        flat = {"symbol": self._symbol(self._name(symbol)), "side": None, "contracts": 0.0, "info": None}
        return next(iter(await self.fetch_positions([symbol])), flat)

    @unified
    async def fetch_my_trades(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        return _window(self._own_trades(await self._history(symbol, since)), since, limit)

    @unified
    async def fetch_order_trades(
        self,
        id: str,
        symbol: str | None = None,
        since: int | None = None,
        limit: int | None = None,
        params: Params = None,
    ) -> list[Structure]:
        return _window(self._own_trades(await self._relayer().fills(id, _PAGE)), since, limit)

    @unified
    async def fetch_funding_history(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        payments = [
            {
                "id": str(it["id"]),
                "symbol": self._symbol(it["market"]),
                "code": self.options["quote"],
                "amount": -float(paid),
                **self._dated(it["time"]),
                "info": it,
            }
            for it in reversed(await self._history(symbol, since))
            if (paid := Decimal(it["funding"] or 0))
        ]
        return _window(payments, since, limit)

    @unified
    async def fetch_order(self, id: str | None, symbol: str | None = None, params: Params = None) -> Structure:
        return await self._with_fills(await self._find(id, params))

    @unified
    async def fetch_orders(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        return _window(await self._orders(symbol, "all"), since, limit)

    @unified
    async def fetch_open_orders(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        return _window(await self._orders(symbol, "open"), since, limit)

    @unified
    async def fetch_closed_orders(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        return _window([it for it in await self._orders(symbol, "finished") if it["status"] == "closed"], since, limit)

    @unified
    async def fetch_canceled_orders(
        self, symbol: str | None = None, since: int | None = None, limit: int | None = None, params: Params = None
    ) -> list[Structure]:
        return _window(
            [it for it in await self._orders(symbol, "finished") if it["status"] == "canceled"], since, limit
        )

    @unified
    async def create_order(
        self, symbol: str, type: str, side: str, amount: float, price: float | None = None, params: Params = None
    ) -> Structure:
        request = {"symbol": symbol, "type": type, "side": side, "amount": amount, "price": price, "params": params}
        return (await self.create_orders([request]))[0]

    @unified
    async def create_orders(self, orders: list[dict[str, Any]], params: Params = None) -> list[Structure]:
        """All of them or none. It returns once what matched at once has settled."""
        placed = await (await self._trader()).place_together([await self._request(it) for it in orders])
        return [
            {**await self._settled(it), "type": request["type"]} for it, request in zip(placed, orders, strict=True)
        ]

    @unified
    async def edit_order(
        self,
        id: str | None,
        symbol: str,
        type: str,
        side: str,
        amount: float | None = None,
        price: float | None = None,
        params: Params = None,
    ) -> Structure:
        """The order gets a new id. `amount` is its new whole, with what has filled."""
        trader, order = await self._trader(), await self._find(id, params)
        if (self._name(symbol), type.lower(), side.lower()) != (order["market"], "limit", order["side"]):
            raise ccxt.InvalidOrder("ballast editOrder() changes only the price and amount of a limit order")
        if moved := (params or {}).keys() & {"triggerPrice", "stopPrice", "stopLossPrice", "takeProfitPrice"}:
            raise ccxt.NotSupported(f"ballast editOrder() does not change {sorted(moved)}")
        market = await trader.market(order["market"])
        size = None if amount is None else market.round_size(tidy(amount))
        limit = None if price is None else market.round_price(tidy(price), order["side"])
        return await self._settled(await trader.edit(order, price=limit, size=size))

    @unified
    async def cancel_order(self, id: str | None, symbol: str | None = None, params: Params = None) -> Structure:
        order = await self._find(id, params)
        if order["status"] in ("open", "untriggered"):
            [order] = await (await self._trader()).cancel([order])
            if order["status"] == "cancelled":
                return await self._settled(order)
        raise ccxt.OrderNotFound(f"ballast order {order['hash']} is already {order['status']}")

    @unified
    async def cancel_orders(self, ids: list[str], symbol: str | None = None, params: Params = None) -> list[Structure]:
        return [self._order(it) for it in await (await self._trader()).cancel(ids)]

    @unified
    async def cancel_all_orders(self, symbol: str | None = None, params: Params = None) -> list[Structure]:
        return [self._order(it) for it in await (await self._trader()).cancel_all(symbol and self._name(symbol))]

    @unified
    async def set_leverage(self, leverage: float, symbol: str | None = None, params: Params = None) -> Structure:
        """For this object's later orders. It applies when one opens or flips a position."""
        for market in [self.market(it) for it in ([symbol] if symbol else self.symbols)]:
            if not 1 <= float(leverage) <= market["limits"]["leverage"]["max"]:
                raise ccxt.BadRequest(
                    f"ballast allows {market['symbol']} a leverage from 1 to {market['limits']['leverage']['max']}"
                )
            self.options["leverages"][market["id"]] = leverage
        return {"symbol": symbol, "leverage": leverage}

    @unified
    async def set_margin_mode(self, marginMode: str, symbol: str | None = None, params: Params = None) -> Structure:
        """For this object's later orders."""
        if marginMode.lower() not in ("cross", "isolated"):
            raise ccxt.BadRequest("ballast has the margin modes cross and isolated")
        self.options["marginModes"].update(
            {self._name(it): marginMode for it in ([symbol] if symbol else self.symbols)}
        )
        return {"symbol": symbol, "marginMode": marginMode}

    @unified
    async def transfer(
        self, code: str, amount: float, fromAccount: str, toAccount: str, params: Params = None
    ) -> Structure:
        """Between the owner's sub-accounts, which go by number."""
        if code != self.options["quote"] or not (str(fromAccount).isdecimal() and str(toAccount).isdecimal()):
            raise ccxt.BadRequest(f"ballast transfers {self.options['quote']} between sub-accounts such as '0' and '1'")
        signature = await (await self._connect(int(fromAccount))).transfer(tidy(amount), int(toAccount))
        terms = {"currency": code, "amount": amount, "fromAccount": fromAccount, "toAccount": toAccount}
        return {"id": signature, "status": "ok", **terms, **self._dated(None), "info": signature}

    def _relayer(self) -> Relayer:
        if self._client is None:
            self._client = Relayer(self.urls["api"], self.timeout / 1000)
        return self._client

    def _name(self, symbol: str) -> str:
        return str(self.market(symbol)["id"])

    async def _trader(self) -> Trader:
        if self._own_trader is None:
            trader = await self._connect(int(self.options["subAccount"]))
            # Calls that raced here must share one set of nonces.
            self._own_trader = self._own_trader or trader
        return self._own_trader

    async def _connect(self, sub_account: int) -> Trader:
        self.check_required_credentials()
        try:
            owner, program = (
                Pubkey.from_string(it) if it else None for it in (self.walletAddress, self.options["program"])
            )
        except ValueError:
            raise ccxt.InvalidAddress("ballast needs a walletAddress and a program in base58") from None
        key, lane, node = parse_keypair(str(self.privateKey)), self.options["lane"], self.options["rpcUrl"]
        return await Trader.connect(
            self._relayer(),
            key,
            owner=owner,
            sub_account=sub_account,
            lane=lane,
            rpc_url=node,
            program=program or PROGRAM,
        )

    async def _account(self) -> api.Account | None:
        try:
            return await (await self._trader()).account()
        except BallastError as error:
            if error.code == "UnknownAccount":
                return None
            raise

    async def _request(self, request: dict[str, Any]) -> Order:
        name = self._name(request["symbol"])
        mark = (await self._relayer().market(name))["mark"] if needs_mark(request) else None
        return to_order(await (await self._trader()).market(name), mark, request, self.options)

    async def _find(self, order_hash: str | None, params: Params) -> api.Order:
        name = (params or {}).get("clientOrderId")
        if name is not None and not order_hash:
            found = await self._relayer().orders((await self._trader()).address, client_id=str(name), limit=1)
        else:
            found = [await self._relayer().order(order_hash)] if order_hash and len(order_hash) == 64 else []
        if not found:
            raise ccxt.OrderNotFound(f"ballast has no order {order_hash or name!r}")
        return found[0]

    async def _orders(self, symbol: str | None, state: api.OrderState) -> list[Structure]:
        orders = await self._relayer().orders(
            (await self._trader()).address, market=symbol and self._name(symbol), state=state
        )
        return [self._order(it) for it in reversed(orders)]

    async def _history(self, symbol: str | None, since: int | None) -> list[api.HistoryEntry]:
        read = functools.partial(self._relayer().history, (await self._trader()).address)
        name = symbol and self._name(symbol)
        return [it for it in await _back_to(since, _PAGE, read, "id") if name in (None, it["market"])]

    async def _settled(self, order: api.Order) -> Structure:
        # The order stands whether or not the relayer answers now, so a failure here must not read as a refusal.
        with contextlib.suppress(BallastError):
            order = await (await self._trader()).settled(order)
            return await self._with_fills(order)
        return self._order(order)

    async def _with_fills(self, order: api.Order) -> Structure:
        return self._order(order, None if order["filled"] == "0" else await self._relayer().fills(order["hash"], _PAGE))


async def _back_to(
    since: int | None, count: int, read: Callable[[int, int | None], Awaitable[list[Row]]], key: str
) -> list[Row]:
    """Newest first: the last `count`, or all since a time."""
    rows = page = await read(min(count, _PAGE) if since is None else _PAGE, None)
    while since is not None and len(page) == _PAGE and page[-1]["time"] * 1000 >= since:
        if len(rows) >= _MOST_PAGES * _PAGE:
            raise ccxt.BadRequest(f"ballast reads back at most {_MOST_PAGES * _PAGE} entries; give a later `since`")
        page = await read(_PAGE, page[-1][key])
        rows = rows + page
    return rows


def _window(rows: list[Structure], since: int | None, limit: int | None) -> list[Structure]:
    """Of rows that are oldest first: the first `limit` since a time, or without one, the last."""
    if since is None:
        return rows[-limit:] if limit else rows
    return [row for row in rows if row["timestamp"] >= since][:limit]
