"""From CCXT's arguments to an order."""

from decimal import Decimal
from typing import Any

import ccxt

from .. import api
from ..numbers import Number, exact, show
from ..orders import NO_EXPIRY, Market, Order

_TRIGGERS = ("triggerPrice", "stopPrice", "stopLossPrice", "takeProfitPrice")
_KNOWN = {
    *_TRIGGERS,
    "triggerDirection",
    "clientOrderId",
    "postOnly",
    "reduceOnly",
    "timeInForce",
    "marginMode",
    "leverage",
    "slippage",
}
_DIRECTIONS: dict[str, api.Crossing] = {
    "ascending": "above",
    "above": "above",
    "up": "above",
    "descending": "below",
    "below": "below",
    "down": "below",
}


def to_order(market: Market, mark: str | None, request: dict[str, Any], options: dict[str, Any]) -> Order:
    """As at other exchanges, the amount is cut to the lot, and a price goes to a tick: here, one that is no worse."""
    kind, side, price = str(request["type"]).lower(), str(request["side"]).lower(), request.get("price")
    params = {name: value for name, value in (request.get("params") or {}).items() if value is not None}
    lasts = str(params.get("timeInForce", "GTC")).upper()
    margin = str(params.get("marginMode", options["marginModes"].get(market.name, "cross"))).lower()
    if unknown := params.keys() - _KNOWN:
        raise ccxt.NotSupported(f"ballast does not take the order parameters {sorted(unknown)}")
    for name, value, valid in (
        ("type", kind, ("limit", "market")),
        ("side", side, ("buy", "sell")),
        ("timeInForce", lasts, ("GTC", "IOC", "FOK", "PO")),
        ("marginMode", margin, ("cross", "isolated")),
    ):
        if value not in valid:
            raise ccxt.InvalidOrder(f"ballast needs a {name} among {valid}, unlike {value!r}")
    way: api.Side = "buy" if side == "buy" else "sell"
    trigger = _trigger(market, mark, way, params)
    if kind == "market":
        start = trigger["price"] if trigger else price or mark
        room = Decimal(
            show(exact(params.get("slippage", options["stopSlippage" if trigger else "slippage"]), "slippage"))
        )
        price = Decimal(str(start)) * (1 + room if way == "buy" else 1 - room)
    if price is None:
        raise ccxt.ArgumentsRequired("ballast needs a price for a limit order")
    reduces = bool(params.get("reduceOnly") or params.keys() & {"stopLossPrice", "takeProfitPrice"})
    protects = reduces and trigger is not None
    return Order(
        market.name,
        way,
        market.round_size(tidy(request["amount"])),
        market.round_price(tidy(price), way),
        client_id=None if "clientOrderId" not in params else str(params["clientOrderId"]),
        post_only=bool(params.get("postOnly")) or lasts == "PO",
        reduce_only=reduces,
        protective=protects,
        immediate_or_cancel=lasts == "IOC" or (kind == "market" and lasts != "FOK"),
        fill_or_kill=lasts == "FOK",
        isolated=margin == "isolated",
        leverage=params.get("leverage", options["leverages"].get(market.name, 0)),
        expiry=NO_EXPIRY,
        conditions={"trigger": trigger, "position": protects} if trigger else None,
    )


def needs_mark(request: dict[str, Any]) -> bool:
    return str(request["type"]).lower() == "market" or any(name in (request.get("params") or {}) for name in _TRIGGERS)


def tidy(number: Number) -> Number:
    """A float such as 0.1 + 0.2 must not be rounded a whole step away."""
    return f"{number:.14g}" if isinstance(number, float) else number


def _trigger(market: Market, mark: str | None, side: api.Side, params: dict[str, Any]) -> api.Trigger | None:
    given = [name for name in _TRIGGERS if name in params]
    if not given:
        return None
    if len({exact(params[name], name) for name in given}) > 1:
        raise ccxt.InvalidOrder(f"ballast takes one trigger an order, unlike {given}")
    level = market.round_price(tidy(params[given[0]]), side)
    when: api.Crossing | None = "above" if level > Decimal(mark or 0) else "below"
    if "stopLossPrice" in params or "takeProfitPrice" in params:
        when = "above" if (side == "buy") == ("stopLossPrice" in params) else "below"
    elif "triggerDirection" in params:
        when = _DIRECTIONS.get(str(params["triggerDirection"]).lower())
    if when is None:
        raise ccxt.InvalidOrder("ballast needs a triggerDirection of ascending or descending")
    return {"when": when, "price": show(exact(level))}
