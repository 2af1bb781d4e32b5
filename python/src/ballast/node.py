"""Sending transactions through Solana's JSON-RPC."""

import asyncio
import re
from base64 import b64encode
from typing import Any

import aiohttp
from solders.hash import Hash
from solders.instruction import Instruction
from solders.keypair import Keypair
from solders.transaction import Transaction

from .errors import BallastError
from .relayer import Relayer

_CONFIRMED = {"commitment": "confirmed"}
_POLL = 0.3
_PROGRAM_ERROR = re.compile(r"Error Code: (\w+)\. Error Number: \d+\. Error Message: (.*?)\.?$")


class Node:
    """The node at `url`, or the relayer's own."""

    def __init__(self, relayer: Relayer, url: str | None = None) -> None:
        self._relayer = relayer
        self._url = url or f"{relayer.url}/v1/rpc"

    async def owner_of(self, address: object) -> str | None:
        """The program that owns an account, if it exists."""
        brief = {"encoding": "base64", "dataSlice": {"offset": 0, "length": 0}, **_CONFIRMED}
        account = (await self._call("getAccountInfo", str(address), brief))["value"]
        return str(account["owner"]) if account else None

    async def send(self, payer: Keypair, instructions: list[Instruction]) -> str:
        """Returns its signature once it is confirmed. It is signed once, so it cannot take effect twice."""
        latest = (await self._call("getLatestBlockhash", _CONFIRMED))["value"]
        blockhash = Hash.from_string(latest["blockhash"])
        transaction = Transaction.new_signed_with_payer(instructions, payer.pubkey(), [payer], blockhash)
        signature, encoded = str(transaction.signatures[0]), b64encode(bytes(transaction)).decode()
        try:
            await self._call("sendTransaction", encoded, {"encoding": "base64", "preflightCommitment": "confirmed"})
            await self._confirm(signature, latest["lastValidBlockHeight"])
        except BallastError as error:
            if error.code in ("ChainUnavailable", "RateLimited"):
                raise BallastError("OutcomeUnknown", f"The node was lost after sending {signature}") from error
            raise
        return signature

    async def _confirm(self, signature: str, last_height: int) -> None:
        while True:
            has_lapsed = await self._call("getBlockHeight", _CONFIRMED) > last_height
            [status] = (await self._call("getSignatureStatuses", [signature]))["value"]
            if status and status["confirmationStatus"] in ("confirmed", "finalized"):
                if status["err"]:
                    found = await self._call("getTransaction", signature, {"encoding": "base64", **_CONFIRMED})
                    raise _failure(status["err"], found["meta"]["logMessages"] if found else [])
                return
            if has_lapsed and not status:
                raise BallastError("TransactionExpired", "The transaction did not land, and nothing happened")
            await asyncio.sleep(_POLL)

    async def _call(self, method: str, *params: object) -> Any:
        call = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        try:
            async with self._relayer.session.post(self._url, json=call) as response:
                answer = await response.json(content_type=None)
        except (aiohttp.ClientError, OSError, ValueError):
            # The cause would name the node's URL, which may hold an API key.
            raise BallastError("ChainUnavailable", f"The node did not answer {method}") from None
        if isinstance(answer, dict) and "result" in answer:
            return answer["result"]
        error = answer.get("error") if isinstance(answer, dict) else None
        error = error if isinstance(error, dict) else {}
        if isinstance(data := error.get("data"), dict) and data.get("err"):
            raise _failure(data["err"], data.get("logs") or [])
        code = error.get("code")
        raise BallastError(code if isinstance(code, str) else "ChainUnavailable", str(error.get("message", answer)))


def _failure(error: object, logs: list[str]) -> BallastError:
    for line in logs:
        if named := _PROGRAM_ERROR.search(line):
            return BallastError(named[1], named[2])
        if "insufficient funds" in line:
            return BallastError("InsufficientTokens", "The wallet holds fewer tokens than that")
    if re.search("AccountNotFound|InsufficientFundsFor|insufficient lamports", f"{error} {logs}"):
        return BallastError("InsufficientSol", "The wallet has too little SOL for the fee and any rent")
    return BallastError("TransactionFailed", f"The transaction failed: {error}")
