"""Ballast as a CCXT exchange. `ballast.ccxt.async_support` has the asynchronous class, which does the work."""

import asyncio
import functools
import threading
from collections.abc import Callable
from typing import Any

import ccxt

from . import async_support
from .description import DESCRIPTION

__all__ = ["async_support", "ballast"]


@functools.cache
def _loop() -> asyncio.AbstractEventLoop:
    """In a thread of its own, so that the class also works where a loop is already running, as in a notebook."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="ballast.ccxt", daemon=True).start()
    return loop


class ballast(ccxt.Exchange):
    def __init__(self, config: dict[str, Any] | None = None) -> None:
        super().__init__(config or {})
        self._twin = async_support.ballast(config)

    def describe(self) -> dict[str, Any]:
        return dict(self.deep_extend(super().describe(), DESCRIPTION))

    def close(self, *_: object) -> None:
        self._run(self._twin.close())
        super().close()

    def __del__(self) -> None:
        # It must not wait: the loop's thread may be the one that collects it, or be gone.
        if (twin := getattr(self, "_twin", None)) and twin.is_connected:
            asyncio.run_coroutine_threadsafe(twin.close(), _loop())

    def _run(self, work: Any) -> Any:
        return asyncio.run_coroutine_threadsafe(work, _loop()).result()


def _blocking(name: str) -> Callable[..., Any]:
    def method(self: ballast, *args: Any, **kwargs: Any) -> Any:
        if name not in ("fetch_markets", "fetch_time", "fetch_status"):
            self.load_markets()
        for setting in ("options", "urls", "privateKey", "walletAddress"):
            setattr(self._twin, setting, getattr(self, setting))
        if self.markets and self._twin.symbols != self.symbols:
            self._twin.set_markets(self.markets)
        return self._run(getattr(self._twin, name)(*args, **kwargs))

    return method


for _name in async_support.UNIFIED:
    setattr(ballast, _name, _blocking(_name))
