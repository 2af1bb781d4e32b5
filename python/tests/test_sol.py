"""A wallet's plain SOL, on exchanges that take it as their quote token or as collateral."""

import contextlib
import json
import os
import subprocess
from decimal import Decimal

import pytest
from conftest import ROOT
from solders.keypair import Keypair

from ballast import BallastError, Relayer, Trader
from ballast.sol import WRAPPED_SOL

COMMAND = ROOT / os.environ.get("BALLAST_BIN", "target/debug/ballast")


@contextlib.contextmanager
def serving(home, *arguments):
    settings = {"HOME": home, "TMPDIR": home, "RUST_LOG": "off"}
    with subprocess.Popen([COMMAND, *arguments, "--json"], stdout=subprocess.PIPE, cwd=home, env=settings) as server:
        try:
            yield json.loads(server.stdout.readline())
        finally:
            server.kill()


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    home = tmp_path_factory.mktemp("network")
    with serving(home, "localnet", "--port", "0", "--still", "--save-authority", "authority.json") as addresses:
        yield home, addresses


@pytest.fixture(params=[None, "SOL"])
def exchange(request, network):
    """The name of SOL as an asset, if it is one there, and the exchange's relayer."""
    (home, addresses), asset = network, request.param
    authority = Keypair.from_json((home / "authority.json").read_text()).pubkey()
    listing = f"[assets.SOL]\nmint = '{WRAPPED_SOL}'\nweight = 0.8\ndeposit_cap = 1000"
    market = "[markets.ETH-PERP]\nlot = 0.01\ntick = 0.01\ninsurance_draw_limit = 1"
    (home / "markets.toml").write_text(
        f"[exchange]\nquote_mint = '{addresses['quote_mint'] if asset else WRAPPED_SOL}'\n"
        f"{listing if asset else market}\noracle_authority = '{authority}'\nmax_price = 1000"
    )
    number = "1" if asset else "2"
    common = ["--url", addresses["rpc"], "--exchange-id", number, "--keypair", "authority.json"]
    for step in (["create", "markets.toml"], ["launch"]):
        subprocess.run([COMMAND, "admin", *step, *common], cwd=home, env={"HOME": home}, check=True)
    flags = ["--listen", "127.0.0.1:0", "--database", f"{number}.db", "--ws", addresses["websocket"]]
    with serving(home, "relayer", *flags, *common) as relayer:
        yield asset, relayer["relayer"]


async def test_sol_is_wrapped_and_unwrapped_and_what_was_wrapped_before_stays_so(network, exchange):
    (_, addresses), (asset, url) = network, exchange
    async with Relayer(addresses["relayer"]) as faucet, Relayer(url) as relayer:
        trader = await Trader.connect(relayer, Keypair())
        await faucet.faucet(trader.owner)

        async def wallet():
            """In tenths, so that fees and rent do not show."""
            return round(await trader.wallet_balance(asset), 1), await trader.wallet_balance(asset, native=False)

        assert await trader.wallet_balance(asset) == Decimal("9.95")
        with pytest.raises(BallastError, match=r"InsufficientSol.*keeping 0.05"):
            await trader.deposit("9.96", asset)
        await trader.deposit(6, asset)
        assert await wallet() == (Decimal("3.9"), 0)

        await trader.withdraw(2, asset, native=False)
        await trader.withdraw(1, asset)
        assert await wallet() == (Decimal("6.9"), 2)
        await trader.deposit(3, asset)
        assert await wallet() == (Decimal("3.9"), 0)
