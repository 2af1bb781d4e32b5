"""Schemathesis against a local network: the document states what the relayer enforces."""

import asyncio
import os
import subprocess
import sys
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from solders.keypair import Keypair

from ballast import Order, Relayer, Trader
from ballast.nonces import Nonces

SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
TESTS = Path(__file__).parent


@pytest.fixture(scope="module")
def document(url):
    config = schemathesis.Config.from_path(TESTS / "schemathesis.toml")
    return schemathesis.openapi.from_url(f"{url}/openapi.json", config=config)


@pytest.fixture(scope="module")
def signer(url):
    async def funded():
        async with Relayer(url) as relayer:
            trader = await Trader.connect(relayer, Keypair())
            await relayer.faucet(trader.owner, 100_000)
            await trader.deposit(100_000)
            await trader.settled(await trader.place(Order("SOL-PERP", "buy", 1, 141)))
            return await trader.signer()

    return asyncio.run(funded())


def test_every_operation_keeps_to_the_document(url, tmp_path):
    command = [Path(sys.executable).with_name("schemathesis"), "--config-file", TESTS / "schemathesis.toml", "run"]
    options = ["--phases", "examples,coverage,fuzzing", "--no-color"]
    hooks = {**os.environ, "SCHEMATHESIS_HOOKS": "formats", "PYTHONPATH": str(TESTS)}
    run = subprocess.run(
        [*command, f"{url}/openapi.json", *options], cwd=tmp_path, env=hooks, capture_output=True, text=True
    )
    assert run.returncode == 0 and "Tested: 32" in run.stdout, run.stdout + run.stderr


def orders(signer, nonces):
    prices = st.integers(1, 30_000).map(lambda cents: f"{cents}e-2")
    triggers = st.fixed_dictionaries({"when": st.sampled_from(["above", "below"]), "price": prices})
    rarely = st.sampled_from([False, False, False, True])
    terms = st.builds(
        Order,
        market=st.sampled_from(["SOL-PERP", "sol-quarter"]),
        side=st.sampled_from(["buy", "sell"]),
        size=st.sampled_from(["0", "0.001", "0.5", "3", "99999", "1e9"]),
        price=prices,
        client_id=st.none() | st.from_regex(r"[A-Za-z0-9_.:-]{1,64}", fullmatch=True),
        leverage=st.sampled_from([0, 0, 2, 4000]),
        expiry=st.sampled_from([None, None, 0, 2**32 - 1]),
        trigger=st.none() | triggers,
        conditions=st.none() | st.fixed_dictionaries({"trigger": triggers, "position": rarely}),
        **dict.fromkeys(["reduce_only", "fill_or_kill", "protective", "isolated"], rarely),
    )
    plain = st.builds(Order, st.just("SOL-PERP"), st.just("buy"), st.just(1), st.integers(100, 130))
    return (plain | terms).map(lambda order: signer.order(order, nonces.choose(1, 64, ())[0]))


def signed_bodies(signer):
    nonces = Nonces((0, 1))
    order, markets = orders(signer, nonces), st.sampled_from(["SOL-PERP", "BTC-PERP"])
    names = st.lists(st.from_regex(r"[a-z]{1,8}", fullmatch=True), max_size=3)
    cancel = st.builds(lambda *scope: signer.cancel_below(nonces.ceiling(), *scope), st.none() | markets, names)
    seconds = st.integers(1, 3600)
    return {
        "/v1/orders": order,
        "/v1/orders/batch": st.lists(order, max_size=4),
        "/v1/orders/together": st.lists(order, min_size=1, max_size=2),
        "/v1/orders/cancel": cancel,
        "/v1/orders/replace": st.fixed_dictionaries({"cancel": cancel, "orders": st.lists(order, max_size=2)}),
        "/v1/orders/deadline": st.builds(signer.deadline, st.none() | st.integers(0, 2**32 - 1)),
        "/v1/orders/fill-limit": st.builds(signer.fill_limit, markets, st.integers(0, 1000), seconds, seconds),
    }


@pytest.mark.parametrize("route", ["", "/batch", "/together", "/cancel", "/replace", "/deadline", "/fill-limit"])
def test_signed_requests_keep_to_the_document(document, signer, route):
    path, statuses = f"/v1/orders{route}", set()

    @settings(SEEDED, max_examples=60)
    @given(signed_bodies(signer)[path])
    def send(body):
        response = document[path]["POST"].Case(body=body).call_and_validate()
        assert response.status_code not in (400, 401), response.text
        statuses.add(response.status_code)

    document["/v1/orders/cancel"]["POST"].Case(body=signer.cancel_below(2**64 - 1)).call_and_validate()
    send()
    assert 200 in statuses


def test_the_answers_about_a_real_account_keep_to_the_document(document, signer):
    account = signer.account["address"]
    [order, *_] = (
        document["/v1/orders"]["GET"].Case(query={"account": account, "state": "all"}).call_and_validate().json()
    )
    known = {"account": account, "market": "SOL-PERP", "hash": order["hash"]}
    for path in document:
        if wanted := {name: value for name, value in known.items() if f"{{{name}}}" in path}:
            assert document[path]["GET"].Case(path_parameters=wanted).call_and_validate().status_code == 200
