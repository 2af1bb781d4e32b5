"""A relayer's WebSocket."""

import asyncio
import itertools
import json
from collections.abc import Mapping
from typing import Any, Self

import aiohttp

from . import api
from .errors import BallastError

BACKLOG = 16_384


class Stream:
    """One connection. Iterate over it for what its subscriptions bring.

    It does not connect again by itself: after `Disconnected`, a request with no reply may have taken effect, and the
    caller must find out what has become of its orders.
    """

    def __init__(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        self._socket = socket
        self._ids = itertools.count(1)
        self._waiting: dict[int, asyncio.Future[Any]] = {}
        self._messages: asyncio.Queue[api.StreamMessage | None] = asyncio.Queue()
        self._ending: str | None = None
        # Reading is what answers the relayer's pings, so it goes on whether or not the caller iterates.
        self._reading = asyncio.create_task(self._read())

    @property
    def is_open(self) -> bool:
        return self._ending is None

    async def subscribe(
        self,
        channel: api.Channel,
        *,
        market: str | None = None,
        account: str | None = None,
        interval: api.Interval | None = None,
    ) -> None:
        await self.request(
            "subscribe", {"channel": channel, "market": market, "account": account, "interval": interval}
        )

    async def unsubscribe(
        self,
        channel: api.Channel,
        *,
        market: str | None = None,
        account: str | None = None,
        interval: api.Interval | None = None,
    ) -> None:
        await self.request(
            "unsubscribe", {"channel": channel, "market": market, "account": account, "interval": interval}
        )

    async def cancel_on_disconnect(self, on: bool = True, silence_ms: int | None = None) -> None:
        """Has the orders placed through this connection end with it. Blocking the event loop counts as silence."""
        await self.request("cancel_on_disconnect", {"on": on, "silence_ms": silence_ms})

    async def request(self, op: str, body: Mapping[str, Any]) -> Any:
        """Gives the `data` of the reply."""
        if self._ending is not None:
            raise BallastError("Disconnected", self._ending)
        number = next(self._ids)
        reply = self._waiting[number] = asyncio.get_running_loop().create_future()
        try:
            await self._socket.send_str(json.dumps({"op": op, "id": number, **body}))
            message = await reply
        except (aiohttp.ClientError, OSError) as error:
            raise BallastError("Disconnected", str(error)) from error
        finally:
            del self._waiting[number]
        if message["type"] == "error":
            raise BallastError(message["data"]["code"], message["data"]["message"])
        return message.get("data")

    async def close(self) -> None:
        self._end("The connection is closed")
        await self._socket.close()
        await self._reading

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> api.StreamMessage:
        message = await self._messages.get()
        if message is None:
            self._messages.put_nowait(None)
            raise BallastError("Disconnected", str(self._ending))
        return message

    async def _read(self) -> None:
        try:
            async for frame in self._socket:
                if frame.type is not aiohttp.WSMsgType.TEXT:
                    continue
                message = json.loads(frame.data)
                if "id" in message:
                    if (reply := self._waiting.get(message["id"])) and not reply.done():
                        reply.set_result(message)
                elif self._messages.qsize() < BACKLOG:
                    self._messages.put_nowait(message)
                else:
                    self._end(f"{BACKLOG} messages were left unread")
                    break
        finally:
            self._end("The connection to the relayer ended")
            await self._socket.close()

    def _end(self, why: str) -> None:
        if self._ending is None:
            self._ending = why
            self._messages.put_nowait(None)
            for reply in self._waiting.values():
                if not reply.done():
                    reply.set_result({"type": "error", "data": {"code": "Disconnected", "message": why}})
