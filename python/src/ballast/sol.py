"""Paying a vault of wrapped SOL from a wallet's lamports, and being paid by it in lamports."""

import struct

from solders import system_program as system
from solders.instruction import AccountMeta, Instruction
from solders.pubkey import Pubkey
from solders.token import ID as TOKEN
from solders.token.associated import get_associated_token_address

WRAPPED_SOL = Pubkey.from_string("So11111111111111111111111111111111111111112")
# The lamports that a wallet keeps for a margin account's rent and for fees.
RESERVE = 50_000_000

_SEED = "ballast:sol"
_ACCOUNT_BYTES = 165
# At least a token account's rent. All of it comes back when the account closes.
_RENT = 2_039_280
_TRANSFER, _CLOSE_ACCOUNT, _INITIALIZE_ACCOUNT_3 = b"\x03", b"\x09", b"\x12"


def through_temporary(wallet: Pubkey, move: Instruction, lamports: int = 0, wrapped: int = 0) -> list[Instruction]:
    """Has `move` use a token account that exists for one transaction, and starts with `lamports` and `wrapped`.

    Closing the wallet's associated token account instead would unwrap SOL that its owner keeps wrapped on purpose.
    """
    associated = get_associated_token_address(wallet, WRAPPED_SOL)
    address = Pubkey.create_with_seed(wallet, _SEED, TOKEN)
    temporary, owner = AccountMeta(address, False, True), AccountMeta(wallet, True, True)
    # `create_account` would fail once anyone had sent lamports to the address.
    opening = [
        system.transfer({"from_pubkey": wallet, "to_pubkey": address, "lamports": _RENT + lamports}),
        system.allocate_with_seed(
            {"address": address, "base": wallet, "seed": _SEED, "space": _ACCOUNT_BYTES, "owner": TOKEN}
        ),
        Instruction(TOKEN, _INITIALIZE_ACCOUNT_3 + bytes(wallet), [temporary, AccountMeta(WRAPPED_SOL, False, False)]),
    ]
    if wrapped:
        accounts = [AccountMeta(associated, False, True), temporary, owner]
        opening.append(Instruction(TOKEN, _TRANSFER + struct.pack("<Q", wrapped), accounts))
    redirected = [temporary if meta.pubkey == associated else meta for meta in move.accounts]
    closing = Instruction(TOKEN, _CLOSE_ACCOUNT, [temporary, owner, owner])
    return [*opening, Instruction(move.program_id, move.data, redirected), closing]
