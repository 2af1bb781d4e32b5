"""Sending transactions through Solana's JSON-RPC."""

import asyncio
import contextlib
import re
from base64 import b64decode, b64encode
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import aiohttp
from solders.hash import Hash
from solders.instruction import Instruction
from solders.keypair import Keypair
from solders.transaction import Transaction

from .errors import BallastError
from .relayer import Relayer

_CONFIRMED = {"commitment": "confirmed"}
_POLL = 0.3
_POLLS_A_RESEND = 7
# Well past the life of a blockhash on any cluster.
_PATIENCE = 120.0
# How far back a node finds a signature without searching its history.
_REMEMBERED_SLOTS = 300
# A shorter part of a URL, such as `v1`, is no key, and hiding it would garble a node's words.
_SHORTEST_SECRET = 6
_NO_ANSWER = ("ChainUnavailable", "RateLimited")
_PROGRAM_ERROR = re.compile(r"Error Code: (\w+)\. Error Number: \d+\. Error Message: (.*?)\.?$")


@dataclass
class _Flight:
    signature: str
    encoded: str
    # The slot at which a node gave its blockhash, and that blockhash's last block.
    slot: int
    last_height: int
    may_have_left: bool = False


class Node:
    """The node at `url`, or the relayer's own. Each answer may come from another machine, and any of them may lag."""

    def __init__(self, relayer: Relayer, url: str | None = None) -> None:
        self._relayer = relayer
        self._url = url or f"{relayer.url}/v1/rpc"

    async def owner_of(self, address: object) -> str | None:
        """The program that owns an account, if it exists."""
        brief = {"encoding": "base64", "dataSlice": {"offset": 0, "length": 0}, **_CONFIRMED}
        account = (await self._call("getAccountInfo", str(address), brief))["value"]
        return str(account["owner"]) if account else None

    async def holdings(self, wallet: object, token_account: object) -> tuple[int, int]:
        """A wallet's lamports, and what a token account holds."""
        amount = {"encoding": "base64", "dataSlice": {"offset": 64, "length": 8}, **_CONFIRMED}
        own, tokens = (await self._call("getMultipleAccounts", [str(wallet), str(token_account)], amount))["value"]
        return own["lamports"] if own else 0, int.from_bytes(b64decode(tokens["data"][0]), "little") if tokens else 0

    async def send(self, payer: Keypair, instructions: list[Instruction]) -> str:
        """Returns its signature once it is confirmed. It is signed once, so it cannot take effect twice."""
        latest = await self._call("getLatestBlockhash", _CONFIRMED)
        blockhash = Hash.from_string(latest["value"]["blockhash"])
        transaction = Transaction.new_signed_with_payer(instructions, payer.pubkey(), [payer], blockhash)
        signature, encoded = str(transaction.signatures[0]), b64encode(bytes(transaction)).decode()
        flight = _Flight(signature, encoded, latest["context"]["slot"], latest["value"]["lastValidBlockHeight"])
        if error := (await self._land(flight))["err"]:
            raise _failure(error, await self._logs(signature))
        return signature

    async def _land(self, flight: _Flight) -> Any:
        """Its confirmed status."""
        clock, polls = asyncio.get_running_loop().time, 0
        deadline = clock() + _PATIENCE
        await self._submit(flight)
        while True:
            polls, is_last, status = polls + 1, clock() > deadline, None
            resends = is_last or polls % _POLLS_A_RESEND == 0
            try:
                status = await self._status(flight, checks_expiry=resends)
            except BallastError as error:
                if error.code == "TransactionExpired":
                    raise
            if status and status["confirmationStatus"] in ("confirmed", "finalized"):
                return status
            if is_last:
                words = f"The node does not say what became of transaction {flight.signature}"
                raise BallastError("OutcomeUnknown", words, flight.signature)
            if resends and not status:
                await self._submit(flight)
            await asyncio.sleep(_POLL)

    async def _submit(self, flight: _Flight) -> None:
        """Only a node's own refusal proves that nothing was sent. After a lost answer it may still land."""
        config = {"encoding": "base64", "preflightCommitment": "confirmed", "skipPreflight": flight.may_have_left}
        try:
            await self._call("sendTransaction", flight.encoded, config)
        except BallastError as error:
            # A node that lags says this of a new blockhash too.
            if "BlockhashNotFound" in error.message:
                return
            if not (flight.may_have_left or error.code in _NO_ANSWER or "AlreadyProcessed" in error.message):
                raise
        flight.may_have_left = True

    async def _status(self, flight: _Flight, checks_expiry: bool) -> Any:
        """It has expired if a node that has seen a finalized block past its last one does not know it."""
        final = None
        if checks_expiry:
            with contextlib.suppress(BallastError):
                final = await self._call("getEpochInfo", {"commitment": "finalized"})
        found = await self._call("getSignatureStatuses", [flight.signature])
        if found["value"][0] or not final or final["blockHeight"] <= flight.last_height:
            return found["value"][0]
        if flight.may_have_left and found["context"]["slot"] >= flight.slot + _REMEMBERED_SLOTS:
            found = await self._call("getSignatureStatuses", [flight.signature], {"searchTransactionHistory": True})
        if not found["value"][0] and found["context"]["slot"] >= final["absoluteSlot"]:
            raise BallastError("TransactionExpired", "The transaction did not land, and nothing happened")
        return found["value"][0]

    async def _logs(self, signature: str) -> list[str]:
        """They only put a name to a failure, which stands without them."""
        found = None
        with contextlib.suppress(BallastError):
            found = await self._call("getTransaction", signature, {"encoding": "base64", **_CONFIRMED})
        return (found["meta"]["logMessages"] or []) if found else []

    async def _call(self, method: str, *params: object) -> Any:
        call, answer = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}, None
        # The cause would name the node's URL, which may hold an API key.
        with contextlib.suppress(aiohttp.ClientError, OSError, ValueError):
            async with self._relayer.session.post(self._url, json=call) as response:
                answer = await response.json(content_type=None)
        if answer is None:
            raise BallastError("ChainUnavailable", f"The node did not answer {method}")
        if isinstance(answer, dict) and "result" in answer:
            return answer["result"]
        error = answer.get("error") if isinstance(answer, dict) else None
        error = error if isinstance(error, dict) else {}
        if isinstance(data := error.get("data"), dict) and data.get("err"):
            raise _failure(data["err"], data.get("logs") or [])
        code, words = error.get("code"), _without_secrets(str(error.get("message", answer)), self._url)
        raise BallastError(code if isinstance(code, str) else "ChainUnavailable", words)


def _without_secrets(words: str, url: str) -> str:
    """A node may repeat the path or the key that it was called with."""
    authority, rest = re.split(r"(?=[/?]|$)", url.partition("://")[2], maxsplit=1)
    parts = [*authority.rpartition("@")[0].split(":"), *re.split("[/?&=]", rest)]
    secrets = [form for part in parts for form in (part, unquote(part)) if len(form) >= _SHORTEST_SECRET]
    for secret in sorted([*secrets, rest] if len(rest) > 1 else secrets, key=len, reverse=True):
        words = words.replace(secret, "…")
    return words


def _failure(error: object, logs: list[str]) -> BallastError:
    for line in logs:
        if named := _PROGRAM_ERROR.search(line):
            return BallastError(named[1], named[2])
        if "insufficient funds" in line:
            return BallastError("InsufficientTokens", "The wallet holds fewer tokens than that")
    if re.search("AccountNotFound|InsufficientFundsFor|insufficient lamports", f"{error} {logs}"):
        return BallastError("InsufficientSol", "The wallet has too little SOL for the fee and any rent")
    return BallastError("TransactionFailed", f"The transaction failed: {error}")
