"""A relayer's HTTP API. Answers are its JSON, in which prices, sizes and amounts are decimal strings."""

import json
from typing import Any, Self, cast
from urllib.parse import quote

import aiohttp
from yarl import URL

from . import api
from .errors import BallastError
from .numbers import Number, exact, show
from .stream import Stream

MOST_ORDERS_LISTED = 2_000
_HEARTBEAT = 20.0


def is_finished(order: api.Order) -> bool:
    """Whether nothing more will happen to it."""
    return order["status"] not in ("open", "untriggered") and order["settling"] == "0"


class Relayer:
    """Use it in `async with`, or close it. After `RelayerUnreachable`, a signed request is safe to send again."""

    def __init__(self, url: str, timeout: float = 30) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise BallastError("InvalidUrl", f"A relayer's URL starts with http:// or https://, unlike {url!r}")
        self.url = url.rstrip("/")
        self._timeout = aiohttp.ClientTimeout(total=timeout)
        self._http: aiohttp.ClientSession | None = None

    async def status(self) -> api.Status:
        return cast(api.Status, await self._get("status"))

    async def exchange(self) -> api.Exchange:
        return cast(api.Exchange, await self._get("exchange"))

    async def markets(self) -> list[api.Market]:
        return cast(list[api.Market], await self._get("markets"))

    async def market(self, name: str) -> api.Market:
        return cast(api.Market, await self._get("markets", name))

    async def book(self, market: str, depth: int | None = None) -> api.Book:
        return cast(api.Book, await self._get("markets", market, "book", depth=depth))

    async def trades(self, market: str, limit: int | None = None, before: int | None = None) -> list[api.Trade]:
        return cast(list[api.Trade], await self._get("markets", market, "trades", limit=limit, before=before))

    async def candles(
        self, market: str, interval: api.Interval = "1m", limit: int | None = None, until: int | None = None
    ) -> list[api.Candle]:
        candles = await self._get("markets", market, "candles", interval=interval, limit=limit, until=until)
        return cast(list[api.Candle], candles)

    async def funding(self, market: str, limit: int | None = None, before: int | None = None) -> list[api.FundingRate]:
        return cast(list[api.FundingRate], await self._get("markets", market, "funding", limit=limit, before=before))

    async def account(self, account: str) -> api.Account:
        return cast(api.Account, await self._get("accounts", account))

    async def history(
        self, account: str, limit: int | None = None, before: int | None = None
    ) -> list[api.HistoryEntry]:
        return cast(list[api.HistoryEntry], await self._get("accounts", account, "history", limit=limit, before=before))

    async def statement(self, account: str) -> api.Statement:
        return cast(api.Statement, await self._get("accounts", account, "statement"))

    async def order(self, order_hash: str) -> api.Order:
        return cast(api.Order, await self._get("orders", order_hash))

    async def orders(
        self,
        account: str,
        *,
        market: str | None = None,
        state: api.OrderState | None = None,
        client_id: str | None = None,
        limit: int = MOST_ORDERS_LISTED,
    ) -> list[api.Order]:
        """Newest first: those that are not finished, or with a `client_id`, all of that name."""
        orders = await self._get(
            "orders", account=account, market=market, state=state, client_id=client_id, limit=limit
        )
        return cast(list[api.Order], orders)

    async def fills(
        self, order_hash: str, limit: int | None = None, before: int | None = None
    ) -> list[api.HistoryEntry]:
        return cast(list[api.HistoryEntry], await self._get("orders", order_hash, "fills", limit=limit, before=before))

    async def faucet(self, wallet: object, amount: Number | None = None) -> None:
        """On the local network only: gives a wallet SOL and test tokens."""
        await self.post("localnet/faucet", {"wallet": str(wallet), "amount": amount and show(exact(amount))})

    async def set_price(self, market: str, price: Number) -> None:
        """On the local network only."""
        await self.post("localnet/price", {"market": market, "price": show(exact(price))})

    async def stream(self) -> Stream:
        try:
            return Stream(await self.session.ws_connect(f"{self.url}/v1/ws", heartbeat=_HEARTBEAT, max_msg_size=0))
        except (aiohttp.ClientError, OSError) as error:
            is_full = isinstance(error, aiohttp.WSServerHandshakeError) and error.status == 429
            code = "TooManyConnections" if is_full else "RelayerUnreachable"
            raise BallastError(code, f"The relayer at {self.url} opened no WebSocket: {error}") from error

    async def post(self, path: str, body: object) -> Any:
        return await self._request("POST", URL(f"{self.url}/v1/{path}"), body)

    @property
    def session(self) -> aiohttp.ClientSession:
        if self._http is None:
            self._http = aiohttp.ClientSession(timeout=self._timeout)
        return self._http

    async def close(self) -> None:
        if self._http is not None:
            http, self._http = self._http, None
            await http.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _get(self, *path: str, **query: str | int | None) -> Any:
        url = URL("/".join([f"{self.url}/v1", *(quote(part, safe="") for part in path)]), encoded=True)
        return await self._request("GET", url.with_query({name: it for name, it in query.items() if it is not None}))

    async def _request(self, method: str, url: URL, body: object = None) -> Any:
        try:
            async with self.session.request(method, url, json=body) as response:
                status, text = response.status, await response.read()
        except (aiohttp.ClientError, OSError) as error:
            cause = str(error) or "it took too long"
            raise BallastError("RelayerUnreachable", f"The relayer at {self.url} did not answer: {cause}") from error
        try:
            answer = json.loads(text)
            # A relayer that is not ready says so in an ordinary status.
            if status == 200 or answer.get("ready") is False:
                return answer
            raise BallastError(answer["error"]["code"], answer["error"]["message"])
        except (ValueError, LookupError, TypeError, AttributeError):
            unknown = f"{self.url} did not answer like a Ballast relayer (status {status})"
            raise BallastError("RelayerUnreachable", unknown) from None
