"""Keeps five bids and five asks round the mark. Usage: python quoter.py RELAYER_URL"""

import asyncio
import sys
from decimal import Decimal

from solders.keypair import Keypair

from ballast import BallastError, Market, Order, Relayer, Trader, api


def ladder(market: Market, mark: Decimal) -> list[Order]:
    sides: dict[api.Side, int] = {"buy": -1, "sell": 1}
    return [
        Order(market.name, side, "1", market.round_price(mark + sign * mark * level / 5000, side), post_only=True)
        for side, sign in sides.items()
        for level in range(1, 6)
    ]


async def main(url: str) -> None:
    async with Relayer(url) as relayer:
        trader = await Trader.connect(relayer, Keypair())
        await relayer.faucet(trader.owner)
        await trader.deposit(10_000)
        market = await trader.market("SOL-PERP")
        await trader.set_fill_limit(market.name, size=3, seconds=5)

        quotes: list[api.Order] = []
        quoted = None
        async with await trader.open_stream(cancel_on_disconnect=True) as stream:
            await stream.subscribe("markets")
            await stream.subscribe("account", account=trader.address)
            async for message in stream:
                if message["type"] == "history":
                    quoted = None
                if message["type"] != "markets":
                    continue
                mark = next(Decimal(it["mark"]) for it in message["data"] if it["name"] == market.name)
                if mark != quoted:
                    try:
                        quotes, quoted = (await trader.replace(quotes, ladder(market, mark)))["placed"], mark
                        print(f"Quoting round {mark} from {trader.address}", flush=True)
                    except BallastError as refusal:
                        print(refusal, flush=True)
                        await trader.cancel(quotes)


asyncio.run(main(sys.argv[1]))
