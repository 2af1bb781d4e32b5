"""CCXT's unified methods against a local network."""

import asyncio

import ccxt
import pytest
from solders.keypair import Keypair
from waiting import until

import ballast.ccxt

SOL = "SOL/USDC:USDC"


@pytest.fixture
async def exchange(url, trader):
    async with ballast.ccxt.async_support.ballast({"privateKey": str(trader.key), "urls": {"api": url}}) as exchange:
        yield exchange


def strategy(exchange):
    """Knows nothing of Ballast."""
    exchange.load_markets()
    exchange.set_leverage(5, SOL)
    mid = sum(exchange.fetch_order_book(SOL, 1)[side][0][0] for side in ("bids", "asks")) / 2
    amount = float(exchange.amount_to_precision(SOL, exchange.fetch_balance()["USDC"]["free"] / 20 / mid))
    resting = exchange.createLimitBuyOrder(SOL, amount, exchange.price_to_precision(SOL, mid * 0.95))
    assert [it["id"] for it in exchange.fetchOpenOrders(SOL)] == [resting["id"]]
    exchange.cancel_order(resting["id"], SOL)
    return amount, exchange.create_market_buy_order(SOL, amount)


async def test_a_blocking_strategy_runs_with_one_line_changed(url, trader):
    exchange = ballast.ccxt.ballast({"privateKey": trader.key.to_json(), "urls": {"api": url}})
    assert isinstance(exchange, ccxt.Exchange)
    amount, order = strategy(exchange)
    assert (amount, order["status"], order["filled"], order["average"]) == (3.571, "closed", 3.571, 140.05)
    [position] = await until(lambda: asyncio.to_thread(exchange.fetch_positions), bool)
    assert (position["side"], position["contracts"], position["leverage"]) == ("long", 3.571, 5)
    with pytest.raises(ccxt.BadSymbol):
        exchange.fetch_ticker("DOGE/USDC:USDC")
    exchange.close()


async def test_public_data_needs_no_key(url, exchange):
    await exchange.create_order(SOL, "market", "sell", 1.5)
    async with ballast.ccxt.async_support.ballast({"urls": {"api": url}}) as public:
        markets = await public.load_markets()
        assert [it["type"] for it in markets.values()] == ["swap", "swap", "future"]
        sol = markets[SOL]
        assert (sol["id"], sol["precision"]["price"], sol["limits"]["amount"], sol["taker"]) == (
            "SOL-PERP",
            0.01,
            {"min": 0.01, "max": 72_057.594},
            0.0005,
        )
        assert all(
            hasattr(public, name)
            for name, has in public.has.items()
            if has is True and name not in ("swap", "future") and "API" not in name
        )

        ticker, book = await public.fetch_ticker(SOL), await public.fetch_order_book(SOL, 3)
        assert (ticker["bid"], ticker["ask"], ticker["last"], ticker["markPrice"]) == (139.95, 140.05, 139.95, 140)
        assert [level[0] for level in book["bids"]] == [139.95, 139.9, 139.85] and book["nonce"]
        assert (await public.fetch_tickers()).keys() == markets.keys()
        [trade] = await public.fetch_trades(SOL, limit=1)
        assert (trade["side"], trade["amount"], trade["cost"]) == ("sell", 1.5, 209.925)
        assert await public.fetch_trades(SOL, since=trade["timestamp"] + 1000) == []
        candles = await public.fetchOHLCV(SOL, "5s")
        assert sum(it[5] for it in candles) >= 1.5
        assert [it[0] for it in await public.fetch_ohlcv(SOL, "5s", since=candles[0][0], limit=1)] == [candles[0][0]]
        rates = await public.fetch_funding_rates()
        assert list(rates) == [SOL, "BTC/USDC:USDC"] and rates[SOL]["interval"] == "1h"
        assert (await public.fetch_funding_rate(SOL))["fundingTimestamp"] > await public.fetch_time()
        assert (await public.fetch_status())["status"] == "ok"
        with pytest.raises(ccxt.AuthenticationError):
            await public.fetch_balance()


async def test_an_order_is_created_edited_filled_and_accounted_for(exchange):
    order = await exchange.create_order(SOL, "limit", "buy", 0.7 + 0.1, 130.009, {"clientOrderId": 7, "postOnly": True})
    assert [order[it] for it in ("amount", "price", "status", "timeInForce", "clientOrderId")] == [
        0.8,
        130,
        "open",
        "PO",
        "7",
    ]
    edited = await exchange.edit_order(order["id"], SOL, "limit", "buy", 2, 131)
    assert (await exchange.fetch_order_with_client_order_id("7"))["id"] == edited["id"] != order["id"]
    assert (await exchange.cancel_order_with_client_order_id("7", SOL))["status"] == "canceled"

    await exchange.set_margin_mode("isolated", SOL)
    bought = await exchange.create_order(SOL, "limit", "buy", 2, 141, {"leverage": 2, "timeInForce": "FOK"})
    assert (bought["cost"], bought["fee"], bought["remaining"]) == (280.1, {"currency": "USDC", "cost": 0.14005}, 0)
    position = await until(lambda: exchange.fetch_position(SOL), lambda it: it["contracts"])
    assert (position["marginMode"], position["entryPrice"], position["unrealizedPnl"]) == ("isolated", 140.05, -0.1)
    balance = (await exchange.fetch_balance())["USDC"]
    assert balance["total"] == 9999.75995 and 139 < balance["used"] < 141
    [fill] = await exchange.fetch_my_trades(SOL)
    assert (fill["order"], fill["takerOrMaker"]) == (bought["id"], "taker") and await exchange.fetch_order_trades(
        bought["id"]
    ) == [fill]
    assert [it["id"] for it in await exchange.fetch_closed_orders()] == [bought["id"]]
    assert len(await exchange.fetch_canceled_orders(SOL)) == 2

    stop = await exchange.create_stop_loss_order(SOL, "market", "sell", 2, None, 135)
    assert (stop["triggerPrice"], stop["reduceOnly"], stop["info"]["status"]) == (135, True, "untriggered")
    assert [it["id"] for it in await exchange.cancel_all_orders(SOL)] == [stop["id"]]
    await exchange.transfer("USDC", 25, "0", "1")
    await until(exchange.fetch_balance, lambda it: it["total"]["USDC"] == 9974.75995)


async def test_refusals_are_ccxts_errors(url, exchange):
    named = await exchange.create_order(SOL, "limit", "buy", 1, 130, {"clientOrderId": "a"})
    for arguments, error in [
        (("limit", "buy", 9_000, 139), ccxt.InsufficientFunds),
        (("limit", "buy", 1, 150, {"postOnly": True}), ccxt.OrderImmediatelyFillable),
        (("limit", "buy", 0.001, 130), ccxt.InvalidOrder),
        (("limit", "buy", 1, 130, {"clientOrderId": "a"}), ccxt.DuplicateOrderId),
        (("limit", "buy", 1), ccxt.ArgumentsRequired),
        (("limit", "long", 1, 130), ccxt.InvalidOrder),
        (("limit", "buy", "much", 130), ccxt.BadRequest),
        (("limit", "buy", 1, 130, {"stopLoss": {"triggerPrice": 120}}), ccxt.NotSupported),
    ]:
        with pytest.raises(error):
            await exchange.create_order(SOL, *arguments)
    await exchange.cancel_order(named["id"])
    for missing in (named["id"], "0" * 64, "12345"):
        with pytest.raises(ccxt.OrderNotFound):
            await exchange.cancel_order(missing)

    async with ballast.ccxt.async_support.ballast({"privateKey": str(Keypair()), "urls": {"api": url}}) as newcomer:
        assert ((await newcomer.fetch_balance())["total"], await newcomer.fetch_positions()) == ({"USDC": 0}, [])
    async with (
        await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0) as rude,
        ballast.ccxt.async_support.ballast(
            {"urls": {"api": f"http://127.0.0.1:{rude.sockets[0].getsockname()[1]}"}}
        ) as lost,
    ):
        with pytest.raises(ccxt.NetworkError):
            await lost.fetch_time()


async def test_funding_that_has_been_paid_is_listed(node, exchange):
    await exchange.create_order("BTC/USDC:USDC", "market", "buy", 0.5)
    await node.skip(3_700)
    [rate, *_] = await until(lambda: exchange.fetch_funding_rate_history("BTC/USDC:USDC"), bool)

    async def close():
        try:
            return await exchange.create_order("BTC/USDC:USDC", "market", "sell", 0.5, None, {"reduceOnly": True})
        except ccxt.ExchangeNotAvailable:
            return {"filled": 0}

    await until(close, lambda it: it["filled"])
    [payment] = await exchange.fetch_funding_history("BTC/USDC:USDC")
    assert payment["amount"] == pytest.approx(-0.5 * 65_000 * rate["fundingRate"], rel=0.05)
