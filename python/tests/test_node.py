"""Sending through a node that lags, fails or repeats its own address."""

import traceback

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from solders.hash import Hash
from solders.keypair import Keypair

from ballast import BallastError, Relayer, node

CONFIRMED = {"confirmationStatus": "confirmed", "err": None}
LOST = {"error": {"code": -32603, "message": "Internal error"}}
NO_BLOCKHASH = {"error": {"code": -32002, "message": "", "data": {"err": "BlockhashNotFound", "logs": []}}}
PAST_ITS_LAST_BLOCK = {"result": {"blockHeight": 151, "absoluteSlot": 200}}


def status(found, slot=200):
    return {"result": {"context": {"slot": slot}, "value": [found]}}


def in_turn(*answers):
    """The last is repeated."""
    left = list(answers)
    return lambda *_: left.pop(0) if len(left) > 1 else left[0]


@pytest.fixture
def send(monkeypatch):
    """Sends through a node whose blockhash is of slot 10 and lasts until block 150."""
    monkeypatch.setattr(node, "_POLL", 0)

    async def through(url="http://{host}", **methods):
        latest = {"context": {"slot": 10}, "value": {"blockhash": str(Hash.default()), "lastValidBlockHeight": 150}}
        methods = {
            "getLatestBlockhash": in_turn({"result": latest}),
            "sendTransaction": in_turn({"result": ""}),
            "getEpochInfo": in_turn(PAST_ITS_LAST_BLOCK),
            **methods,
        }

        async def answer(request):
            call = await request.json()
            return web.json_response(methods[call["method"]](*call["params"]))

        application = web.Application()
        application.router.add_post("/{path:.*}", answer)
        async with TestServer(application, host="127.0.0.1") as server, Relayer(str(server.make_url(""))) as relayer:
            return await node.Node(relayer, url.format(host=f"127.0.0.1:{server.port}")).send(Keypair(), [])

    return through


async def test_failed_polls_do_not_end_the_wait(send):
    assert await send(sendTransaction=in_turn(LOST), getSignatureStatuses=in_turn(*[LOST] * 30, status(CONFIRMED)))


async def test_a_node_that_lags_cannot_call_it_expired(send):
    assert await send(getSignatureStatuses=in_turn(*[status(None, slot=199)] * 30, status(CONFIRMED)))
    with pytest.raises(BallastError, match="TransactionExpired"):
        await send(getSignatureStatuses=in_turn(status(None)))


async def test_it_is_sent_again_after_a_node_that_lags_refused_its_blockhash(send):
    simulated = []

    def take(_, config):
        simulated.append(not config["skipPreflight"])
        return NO_BLOCKHASH if len(simulated) == 1 else {"result": ""}

    await send(
        sendTransaction=take,
        getEpochInfo=in_turn({"result": {"blockHeight": 150, "absoluteSlot": 200}}),
        getSignatureStatuses=lambda *_: status(CONFIRMED if len(simulated) == 3 else None),
    )
    assert simulated == [True, True, False]


async def test_one_that_landed_long_ago_is_found_in_the_history(send):
    assert await send(getSignatureStatuses=lambda _, searches=None: status(searches and CONFIRMED, slot=900))


async def test_a_failure_stands_without_its_logs(send):
    failed = status({**CONFIRMED, "err": "InsufficientFundsForFee"})
    with pytest.raises(BallastError, match="InsufficientSol"):
        await send(getSignatureStatuses=in_turn(failed), getTransaction=in_turn(LOST))


async def test_an_unknown_outcome_carries_its_signature(send, monkeypatch):
    monkeypatch.setattr(node, "_PATIENCE", 0)
    asked = []
    with pytest.raises(BallastError, match="OutcomeUnknown") as raised:
        await send(getSignatureStatuses=lambda signatures: asked.extend(signatures) or LOST)
    assert raised.value.signature == asked[0]
    assert asked[0] in raised.value.message


@pytest.mark.parametrize("host", ["{host}", "{host}x"])
async def test_no_error_holds_the_secrets_of_a_url(send, host):
    secrets = ["password1", "path-key", "query-key"]
    url = f"http://user:{secrets[0]}@{host}/v2/{secrets[1]}?api-key={secrets[2]}"
    with pytest.raises(BallastError, match="ChainUnavailable") as raised:
        await send(url, getLatestBlockhash=in_turn({"error": {"code": 401, "message": f"No such key: {url}"}}))
    told = "".join(traceback.format_exception(raised.value))
    assert ([it for it in secrets if it in told], raised.value.__context__) == ([], None)
