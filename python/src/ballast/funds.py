"""What an account does by transaction. Each method returns the signature, once it is confirmed."""

import struct
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256

from solders.instruction import AccountMeta, Instruction
from solders.keypair import Keypair
from solders.pubkey import Pubkey
from solders.system_program import ID as SYSTEM
from solders.token.associated import get_associated_token_address

from . import sol
from .addresses import Addresses, u16
from .errors import BallastError
from .node import Node
from .numbers import Number, count
from .relayer import Relayer

_ASSOCIATED_TOKENS = Pubkey.from_string("ATokenGPvbdGVxr1b2hvZbsiqW5xWH25efTNsLJA8knL")
_TOKEN_PROGRAMS = ("TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA", "TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb")


def _read(address: Pubkey) -> AccountMeta:
    return AccountMeta(address, is_signer=False, is_writable=False)


def _write(address: Pubkey) -> AccountMeta:
    return AccountMeta(address, is_signer=False, is_writable=True)


def _atoms(amount: Number, decimals: int) -> int:
    return count(amount, Fraction(1, 10**decimals), "amount", range(1, 2**64))


def _is_sol(tokens: list[AccountMeta], native: bool) -> bool:
    _, _, mint, _ = tokens
    return native and mint.pubkey == sol.WRAPPED_SOL


class Funds:
    """Amounts are in whole tokens: the quote token, or the collateral `asset` of that name.

    SOL is wrapped and unwrapped on the way, unless `native` is false.
    """

    def __init__(
        self, relayer: Relayer, node: Node, addresses: Addresses, key: Keypair, owner: Pubkey, sub_account: int
    ) -> None:
        self.relayer = relayer
        self.key, self.owner, self.sub_account = key, owner, sub_account
        self._node, self._addresses = node, addresses
        self._account = addresses.margin_account(owner, sub_account)
        self.address = str(self._account)
        self._signer = AccountMeta(key.pubkey(), is_signer=True, is_writable=True)

    async def wallet_balance(self, asset: str | None = None, *, native: bool = True) -> Decimal:
        """The most that the key's wallet can deposit. Of its SOL, 0.05 stays for fees and rent."""
        decimals, tokens, _ = await self._tokens(asset)
        return Decimal(f"{sum(await self._spendable(tokens, native))}e-{decimals}")

    async def deposit(self, amount: Number, asset: str | None = None, *, native: bool = True) -> str:
        """Opens the margin account if it does not exist."""
        decimals, tokens, listed = await self._tokens(asset)
        atoms, name = _atoms(amount, decimals), "deposit_asset" if listed else "deposit"
        deposit = [self._instruction(name, [*self._named(), *listed, *tokens], struct.pack("<Q", atoms))]
        if _is_sol(tokens, native):
            wrapped, lamports = await self._spendable(tokens, native)
            if atoms > wrapped + lamports:
                words = "The wallet holds less SOL than that, after keeping 0.05 for fees and rent"
                raise BallastError("InsufficientSol", words)
            if atoms > wrapped:
                deposit = sol.through_temporary(self.key.pubkey(), deposit[0], atoms - wrapped, wrapped)
        return await self._send(*await self._opening(self.sub_account), *deposit)

    async def withdraw(self, amount: Number, asset: str | None = None, *, native: bool = True) -> str:
        decimals, tokens, listed = await self._tokens(asset)
        atoms = struct.pack("<Q", _atoms(amount, decimals))
        own, _, mint, program = tokens
        holder = [self._signer, own, _read(self.key.pubkey()), mint, _read(SYSTEM), program]
        prices = [meta for meta in await self._prices() if all(meta.pubkey != it.pubkey for it in listed)]
        name = "withdraw_asset" if listed else "withdraw"
        withdraw = self._instruction(name, [*self._named(), *listed, *tokens, *prices], atoms)
        if _is_sol(tokens, native):
            return await self._send(*sol.through_temporary(self.key.pubkey(), withdraw))
        return await self._send(Instruction(_ASSOCIATED_TOKENS, b"\1", holder), withdraw)

    async def transfer(self, amount: Number, to_sub_account: int) -> str:
        """Moves quote to another of the owner's accounts, which it opens if need be."""
        decimals, _, _ = await self._tokens(None)
        atoms = struct.pack("<Q", _atoms(amount, decimals))
        to = _write(self._addresses.margin_account(self.owner, to_sub_account))
        transfer = self._instruction("transfer", [*self._named(), to, *await self._prices()], b"\0" + atoms)
        return await self._send(*await self._opening(to_sub_account), transfer)

    async def set_delegate(self, delegate: Pubkey | None, expiry: int = 0) -> str:
        """Lets another key trade, but never take money out, until a second on the chain's clock."""
        terms = bytes(delegate or Pubkey.default()) + struct.pack("<q", expiry)
        return await self._send(self._instruction("set_delegate", [self._signer, _write(self._account)], terms))

    async def open_wide_record(self) -> str:
        """Lets the account have 1,024 live orders, for a rent of about 0.12 SOL."""
        record = _write(self._addresses.wide_record(self._account))
        accounts = [self._signer, _write(self._account), record, _read(SYSTEM)]
        return await self._send(*(self._instruction(f"{step}_wide_record", accounts) for step in ("create", "open")))

    async def close_wide_record(self) -> str:
        """Returns that rent, and cancels every order."""
        accounts = [self._signer, _write(self._account), _write(self._addresses.wide_record(self._account))]
        return await self._send(self._instruction("close_wide_record", accounts))

    async def cancel_all_on_chain(self) -> str:
        """Binds every relayer."""
        return await self._send(self._instruction("cancel_all_orders", [self._signer, _write(self._account)]))

    def _named(self) -> list[AccountMeta]:
        return [self._signer, _read(self._addresses.exchange), _write(self._account)]

    def _instruction(self, name: str, accounts: list[AccountMeta], data: bytes = b"") -> Instruction:
        return Instruction(self._addresses.program, sha256(f"global:{name}".encode()).digest()[:8] + data, accounts)

    async def _send(self, *instructions: Instruction) -> str:
        return await self._node.send(self.key, list(instructions))

    async def _opening(self, sub_account: int) -> list[Instruction]:
        account = self._addresses.margin_account(self.owner, sub_account)
        if await self._node.owner_of(account) == str(self._addresses.program):
            return []
        if self.key.pubkey() != self.owner:
            raise BallastError("Unauthorized", "Only its owner can open a margin account")
        accounts = [self._signer, self._signer, _read(self._addresses.exchange), _write(account), _read(SYSTEM)]
        return [self._instruction("create_margin_account", accounts, u16(sub_account))]

    async def _spendable(self, tokens: list[AccountMeta], native: bool) -> tuple[int, int]:
        """The wallet's tokens, and the lamports that it can spare if they count."""
        lamports, held = await self._node.holdings(self.key.pubkey(), tokens[0].pubkey)
        return held, max(lamports - sol.RESERVE, 0) if _is_sol(tokens, native) else 0

    async def _tokens(self, name: str | None) -> tuple[int, list[AccountMeta], list[AccountMeta]]:
        """The decimals, the accounts of a token transfer, and the asset's own if it is one."""
        exchange = await self.relayer.exchange()
        holder, mint, decimals = self._addresses.exchange, exchange["quote_mint"], exchange["quote_decimals"]
        if name is not None:
            asset = next((it for it in exchange["assets"] if it["name"].upper() == name.upper()), None)
            if asset is None:
                raise BallastError("UnknownAsset", f"There is no collateral asset {name!r}")
            holder, mint, decimals = self._addresses.asset(asset["id"]), asset["mint"], asset["decimals"]
        program = await self._node.owner_of(mint)
        if program is None or program not in _TOKEN_PROGRAMS:
            raise BallastError("UnsupportedMint", f"{mint} is not a mint on this cluster")
        mint_key, program_key = Pubkey.from_string(mint), Pubkey.from_string(program)
        own = get_associated_token_address(self.key.pubkey(), mint_key, program_key)
        tokens = [_write(own), _write(self._addresses.vault(holder)), _read(mint_key), _read(program_key)]
        return decimals, tokens, [] if name is None else [_write(holder)]

    async def _prices(self) -> list[AccountMeta]:
        """The markets and assets that the account's health reads."""
        relayer = self.relayer
        account, markets, exchange = (
            await relayer.account(self.address),
            await relayer.markets(),
            await relayer.exchange(),
        )
        positions = {it["market"] for it in account["positions"] if it["margin"] == "cross"}
        assets = {it["name"] for it in account["assets"]}
        return [
            *(_read(self._addresses.market(it["id"])) for it in markets if it["name"] in positions),
            *(_read(self._addresses.asset(it["id"])) for it in exchange["assets"] if it["name"] in assets),
        ]
