"""From the relayer's JSON to CCXT's structures."""

from decimal import Decimal
from typing import Any

import ccxt.async_support

from .. import api, is_finished

Structure = dict[str, Any]
_STATUSES = {"filled": "closed", "cancelled": "canceled", "expired": "expired"}


def number(value: str | Decimal | None) -> float | None:
    return None if value is None else float(value)


class Parsing(ccxt.async_support.Exchange):
    def _dated(self, seconds: int | None, stamp: str = "timestamp", text: str = "datetime") -> Structure:
        millis = None if seconds is None else seconds * 1000
        return {stamp: millis, text: self.iso8601(millis)}

    def _symbol(self, name: str | None) -> str:
        return str(self.safe_symbol(name))

    def _fee(self, cost: str | Decimal) -> Structure:
        return {"currency": self.options["quote"], "cost": str(cost)}

    def _market(self, it: api.Market, exchange: api.Exchange, taken: set[str]) -> Structure:
        """`SOL-PERP` is `SOL/USDC:USDC`. A market whose symbol an earlier one has keeps its whole name as its base."""
        quote, params, expiry = self.options["quote"], it["params"], it["expiry"]
        tail = f"/{quote}:{quote}" + ("" if expiry is None else f"-{self.yymmdd(expiry * 1000)}")
        short = it["name"].split("-")[0].upper()
        base = it["name"] if short + tail in taken else short
        taken.add(base + tail)
        market = {
            **{"id": it["name"], "symbol": base + tail, "base": base, "quote": quote, "settle": quote},
            **{"baseId": base, "quoteId": exchange["quote_mint"], "settleId": exchange["quote_mint"]},
            **{"type": "swap" if expiry is None else "future", "swap": expiry is None, "future": expiry is not None},
            **{"spot": False, "margin": False, "option": False, "contract": True, "linear": True, "inverse": False},
            **self._dated(expiry, "expiry", "expiryDatetime"),
            "active": it["status"] != "expired",
            "contractSize": 1.0,
            "taker": number(params["taker_fee"]),
            "maker": number(params["maker_fee"]),
            "marginModes": {"cross": not params["isolated_only"], "isolated": True},
            "precision": {"amount": number(it["lot"]), "price": number(it["tick"])},
            "limits": {
                "leverage": {"min": 1.0, "max": number(params["max_leverage"])},
                "amount": {
                    "min": number(max(params["min_size"], it["lot"], key=Decimal)),
                    "max": number(it["largest_order"]),
                },
                "price": {"min": number(it["tick"]), "max": number(it["max_price"])},
                "cost": {"min": number(exchange["limits"]["min_order_value"]), "max": None},
            },
            "info": it,
        }
        return dict(self.safe_market_structure(market))

    def _ticker(self, it: api.Market, trades: list[api.Trade], hours: list[api.Candle]) -> Structure:
        last = next((trade["price"] for trade in trades), it["mark"])
        ticker = {
            **{"symbol": self._symbol(it["name"]), **self._dated(it["published_at"]), "info": it},
            **{"bid": it["best_bid"], "ask": it["best_ask"], "open": it["price_24h_ago"], "close": last, "last": last},
            "high": max((hour["high"] for hour in hours), key=Decimal, default=None),
            "low": min((hour["low"] for hour in hours), key=Decimal, default=None),
            "baseVolume": str(sum(Decimal(hour["volume"]) for hour in hours)),
            **{"quoteVolume": it["volume_24h"], "markPrice": it["mark"], "indexPrice": it["index"]},
        }
        return dict(self.safe_ticker(ticker, self.safe_market(it["name"])))

    def _public_trade(self, it: api.Trade) -> Structure:
        trade = {"id": str(it["sequence"]), "symbol": self._symbol(it["market"]), **self._dated(it["time"]), "info": it}
        terms = {"side": it["side"], "price": it["price"], "amount": it["size"], "cost": it["notional"]}
        return dict(self.safe_trade(trade | terms, self.safe_market(it["market"])))

    def _own_trades(self, entries: list[api.HistoryEntry]) -> list[Structure]:
        return [
            self.safe_trade(
                {
                    **{"id": str(it["id"]), "order": own["order"], "symbol": self._symbol(it["market"]), "info": it},
                    **{"side": own["side"], "takerOrMaker": own["role"], "fee": self._fee(own["fee"])},
                    **{"price": own["price"], "amount": own["size"], "cost": it["amount"], **self._dated(it["time"])},
                },
                self.safe_market(it["market"]),
            )
            for it in reversed(entries)
            if (own := it["trade"])
        ]

    def _order(self, it: api.Order, fills: list[api.HistoryEntry] | None = None) -> Structure:
        """What is settling is not yet filled. Without its fills, an order has no average price."""
        trades, filled = [entry for entry in fills or [] if entry["trade"]], Decimal(it["filled"])
        is_whole = filled > 0 and filled == sum(Decimal(own["size"]) for entry in trades if (own := entry["trade"]))
        cost = sum(Decimal(entry["amount"]) for entry in trades) if is_whole else None
        fee = sum((Decimal(own["fee"]) for entry in trades if (own := entry["trade"])), Decimal(0))
        lasts = (
            "PO" if it["post_only"] else "FOK" if it["fill_or_kill"] else "IOC" if it["immediate_or_cancel"] else "GTC"
        )
        fees = [{**self._fee(fee), "cost": float(fee)}] if is_whole else []
        trigger = number(it["trigger"]["price"]) if it["trigger"] else None
        return {
            **{"id": it["hash"], "clientOrderId": it["client_id"], "symbol": self._symbol(it["market"]), "info": it},
            **self._dated(it["placed_at"]),
            "lastTradeTimestamp": max((entry["time"] * 1000 for entry in trades), default=None),
            "lastUpdateTimestamp": None,
            "status": _STATUSES[it["status"]] if is_finished(it) else "open",
            **{"type": "limit", "side": it["side"], "timeInForce": lasts, "postOnly": it["post_only"]},
            **{"price": number(it["price"]), "amount": number(it["size"]), "filled": float(filled)},
            "remaining": float(Decimal(it["size"]) - filled),
            **{
                "cost": float(cost) if cost else None if filled else 0.0,
                "average": float(cost / filled) if cost else None,
            },
            **{"triggerPrice": trigger, "stopPrice": trigger, "stopLossPrice": None, "takeProfitPrice": None},
            "reduceOnly": it["reduce_only"] or it["protective"],
            **{"fee": next(iter(fees), None), "fees": fees, "trades": self._own_trades(trades)},
        }

    def _balance(self, it: api.Account) -> Structure:
        """The total is equity, with profit and isolated margin. Collateral assets stand apart."""
        cross = Decimal(it["health"]["value"]) - Decimal(it["health"]["assets_value"])
        total = cross + sum(Decimal(own["value"]) for held in it["positions"] if (own := held["health"]))
        free = max(min(Decimal(it["health"]["value"]) - Decimal(it["health"]["required"]), cross), Decimal(0))
        assets = {asset["name"]: {"total": asset["amount"]} for asset in it["assets"]}
        return dict(
            self.safe_balance({"info": it, **assets, self.options["quote"]: {"free": str(free), "total": str(total)}})
        )

    def _position(self, it: api.Position, account: api.Account) -> Structure:
        params: api.MarketParams = self.market(it["market"])["info"]["params"]
        health, leverage = it["health"] or account["health"], Decimal(it["leverage"]) or Decimal(params["max_leverage"])
        notional, value = Decimal(it["notional"]), Decimal(health["value"])
        own = it["health"]
        initial = Decimal(own["balance"]) if own else notional / leverage
        maintenance = Decimal(own["maintenance"]) if own else notional * Decimal(params["maintenance_margin"])
        return {
            **{"id": None, "symbol": self._symbol(it["market"]), **self._dated(None), "info": it},
            **{"side": it["side"], "marginMode": it["margin"], "isolated": own is not None, "hedged": False},
            **{"contracts": number(it["size"]), "contractSize": 1.0, "notional": float(notional)},
            **{"entryPrice": number(it["entry_price"]), "markPrice": number(it["mark"]), "lastPrice": None},
            **{"liquidationPrice": number(it["liquidation_price"]), "leverage": float(leverage)},
            **{"unrealizedPnl": number(it["pnl"]), "realizedPnl": None, "collateral": float(value)},
            **{"initialMargin": float(initial), "initialMarginPercentage": float(initial / notional)},
            **{"maintenanceMargin": float(maintenance), "maintenanceMarginPercentage": float(maintenance / notional)},
            "marginRatio": float(Decimal(health["maintenance"]) / value) if value > 0 else None,
            "percentage": float(100 * Decimal(it["pnl"]) / initial) if initial else None,
            **{"stopLossPrice": None, "takeProfitPrice": None, "lastUpdateTimestamp": None},
        }

    def _funding_rate(self, it: api.Market) -> Structure:
        seconds = it["params"]["funding_interval"]
        return {
            **{"symbol": self._symbol(it["name"]), **self._dated(it["published_at"]), "info": it},
            **{
                "markPrice": number(it["mark"]),
                "indexPrice": number(it["index"]),
                "fundingRate": number(it["funding_rate"]),
            },
            **self._dated(it["next_funding_at"], "fundingTimestamp", "fundingDatetime"),
            **self._dated(None, "nextFundingTimestamp", "nextFundingDatetime"),
            **self._dated(None, "previousFundingTimestamp", "previousFundingDatetime"),
            **dict.fromkeys(["interestRate", "estimatedSettlePrice", "nextFundingRate", "previousFundingRate"]),
            "interval": f"{seconds}s" if seconds % 3600 else f"{seconds // 3600}h",
        }
