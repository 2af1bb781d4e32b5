import json
import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from solders.keypair import Keypair

from ballast import Relayer, Trader

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def url():
    """A local network whose prices hold still, with SOL at 140."""
    command = [
        ROOT / os.environ.get("BALLAST_BIN", "target/debug/ballast"),
        "localnet",
        "--port",
        "0",
        "--still",
        "--json",
    ]
    with tempfile.TemporaryDirectory() as home:
        settings = {"HOME": home, "TMPDIR": home, "RUST_LOG": "off"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=settings) as network:
            try:
                yield json.loads(network.stdout.readline())["relayer"]
            finally:
                network.kill()


@pytest.fixture
async def relayer(url):
    async with Relayer(url) as relayer:
        yield relayer


@pytest.fixture
async def trader(relayer):
    """With 10,000 deposited, and 10,000 more in its wallet."""
    trader = await Trader.connect(relayer, Keypair())
    await relayer.faucet(trader.owner, 20_000)
    await trader.deposit(10_000)
    return trader


@pytest.fixture
def node(relayer):
    class Validator:
        async def skip(self, seconds):
            async with relayer.session.get(f"{relayer.url}/v1/localnet/node") as answer:
                rpc = (await answer.json())["rpc"]
            then = {"absoluteTimestamp": ((await relayer.status())["time"] + seconds) * 1000}
            call = {"jsonrpc": "2.0", "id": 1, "method": "surfnet_timeTravel", "params": [then]}
            async with relayer.session.post(rpc, json=call) as answer:
                assert "result" in await answer.json()

    return Validator()
