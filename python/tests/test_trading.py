"""The SDK against a local network."""

import asyncio
import re
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from solders.keypair import Keypair
from waiting import until

from ballast import BallastError, BookCopy, Order, Trader

SOL = "SOL-PERP"
PYTHON = Path(__file__).parents[1]


def bids(best, count):
    return [Order(SOL, "buy", "0.1", Decimal(best) - Decimal(step) / 10, post_only=True) for step in range(count)]


async def test_money_goes_in_and_out_past_an_open_position(relayer, trader):
    await trader.deposit("2.5", asset="sol")
    order = await trader.settled(await trader.place(Order("sol-perp", "buy", 2, 141, immediate_or_cancel=True)))
    assert (order["status"], order["filled"]) == ("filled", "2")
    before = await until(trader.account, lambda it: it["positions"] and it["assets"])
    await trader.withdraw("100.000001")
    await trader.withdraw(1, asset="SOL")
    await trader.transfer(50, to_sub_account=3)
    left = Decimal(before["health"]["balance"]) - Decimal("150.000001")
    after = await until(trader.account, lambda it: Decimal(it["health"]["balance"]) == left)
    assert after["assets"] == [{"name": "SOL", "amount": "1.5"}]
    assert (await (await Trader.connect(relayer, trader.key, sub_account=3)).account())["health"]["balance"] == "50"

    for attempt, code in [
        (trader.withdraw(20_000), "InsufficientMargin"),
        (trader.deposit(1_000_000), "InsufficientTokens"),
        (trader.deposit("0.0000001"), "InvalidNumber"),
        (trader.deposit(1, asset="DOGE"), "UnknownAsset"),
        ((await Trader.connect(relayer, Keypair())).deposit(1), "InsufficientSol"),
        (Trader.connect(relayer, trader.key, program=trader.owner), "WrongProgram"),
    ]:
        with pytest.raises(BallastError) as refusal:
            await attempt
        assert refusal.value.code == code


async def test_a_delegate_edits_and_cancels_by_name_and_follows_a_new_epoch(relayer, trader):
    key = Keypair()
    await trader.set_delegate(key.pubkey(), (await trader.signer()).now + 3600)
    delegate = await Trader.connect(relayer, key, owner=trader.owner)
    order = await delegate.place(Order(SOL, "buy", 1, 130, client_id="low", isolated=True, leverage=2, post_only=True))
    edited = await delegate.edit(order, price="131.5", size=2)
    same = ("nonce", "client_id", "margin", "leverage", "post_only")
    assert [edited[it] for it in ("price", "size", *same)] == ["131.5", "2", *(order[it] for it in same)]
    [cancelled] = await delegate.cancel_named("low")
    assert (cancelled["hash"], cancelled["cancelled_by"]) == (edited["hash"], "delegate")

    await trader.cancel_all_on_chain()
    assert (await delegate.place(bids(130, 1)[0]))["epoch"] == 1
    await delegate.set_fill_limit(SOL, "2.50", 5, freeze=1)
    protection = await delegate.set_deadline(2)
    assert protection["deadline"] and protection["fill_limits"][0]["size"] == "2.5"
    await until(trader.open_orders, lambda orders: not orders)


async def test_a_stream_replaces_ladders_keeps_a_book_and_takes_its_orders_with_it(relayer, trader):
    stream = await trader.open_stream(silence_ms=60_000)
    await stream.subscribe("book_changes", market=SOL)
    book, quotes = BookCopy((await anext(stream))["data"]), []
    for best in range(120, 126):
        quotes = (await trader.replace(quotes, bids(best, 40)))["placed"]
    with pytest.raises(BallastError, match="PostOnly: Order 1 of 1"):
        await trader.replace(quotes, bids(150, 1))
    theirs = BookCopy(await relayer.book(SOL, 1000))
    while book.sequence < theirs.sequence:
        book.apply((await anext(stream))["data"])
    assert vars(book) == vars(theirs) and book.bids[Decimal(125)] == Decimal("0.1")

    await stream.close()
    await until(trader.open_orders, lambda orders: not orders)
    with pytest.raises(BallastError, match="Disconnected"):
        await trader.place(bids(120, 1)[0])
    assert await trader.cancel_all() == []


async def test_a_lost_answer_places_nothing_twice_and_a_cancel_of_all_reaches_no_later_order(relayer, trader):
    post, sent = relayer.post, []

    async def lossy(route, body):
        sent.append(body)
        answer = await post(route, body)
        if len(sent) in (2, 4, 5):
            raise BallastError("RelayerUnreachable", "lost")
        return answer

    relayer.post = lossy
    await trader.cancel_all()
    assert sent[0]["below_nonce"] == (await trader.account())["next_nonce"]
    assert [await trader.place(bids(120, 1)[0])] == await trader.open_orders()
    with pytest.raises(BallastError, match="OutcomeUnknown"):
        await trader.place(bids(121, 1)[0])
    assert len(await trader.open_orders()) == 2


async def test_two_bots_fill_a_wide_account_without_a_collision(relayer, trader):
    await trader.open_wide_record()
    assert (await trader.account())["order_slots"] == 1024

    async def fill(lane):
        bot = await Trader.connect(relayer, trader.key, lane=(lane, 2))
        placed = await asyncio.gather(*(bot.place_each(bids(100 + batch, 64)) for batch in range(8)))
        assert [it["error"] for batch in placed for it in batch] == [None] * 512
        with pytest.raises(BallastError, match="TooManyOpenOrders"):
            await bot.place(bids(100, 1)[0])

    await asyncio.gather(fill(0), fill(1))
    assert len(await trader.open_orders()) == 1024
    await trader.close_wide_record()
    await until(trader.open_orders, lambda orders: not orders)


async def test_the_guides_bot_quotes_and_leaves_nothing_when_it_is_killed(url, relayer):
    example = PYTHON / "examples/quoter.py"
    assert example.read_text() in (PYTHON.parent / "docs/making-markets.md").read_text()
    bot = await asyncio.create_subprocess_exec(sys.executable, example, url, stdout=asyncio.subprocess.PIPE)
    try:
        account = re.fullmatch(r"Quoting round 140 from (\w+)\n", (await bot.stdout.readline()).decode())[1]
        assert len(await relayer.orders(account)) == 10
        await relayer.set_price(SOL, 141)
        await until(lambda: relayer.orders(account), lambda orders: "140.97" in [it["price"] for it in orders])
    finally:
        bot.kill()
        await bot.wait()
    await until(lambda: relayer.orders(account), lambda orders: not orders)
