"""Where the program keeps its accounts."""

from dataclasses import dataclass

from solders.pubkey import Pubkey

from .errors import BallastError

PROGRAM = Pubkey.from_string("Ba11astFutures11111111111111111111111111111")


@dataclass(frozen=True)
class Addresses:
    program: Pubkey
    exchange_id: int

    @property
    def exchange(self) -> Pubkey:
        return self._derive(b"exchange", u16(self.exchange_id))

    def market(self, market_id: int) -> Pubkey:
        return self._derive(b"market", bytes(self.exchange), u16(market_id))

    def asset(self, asset_id: int) -> Pubkey:
        return self._derive(b"asset", bytes(self.exchange), u16(asset_id))

    def vault(self, holder: Pubkey) -> Pubkey:
        return self._derive(b"vault", bytes(holder))

    def margin_account(self, owner: Pubkey, sub_account: int) -> Pubkey:
        return self._derive(b"margin_account", bytes(self.exchange), bytes(owner), u16(sub_account))

    def wide_record(self, margin_account: Pubkey) -> Pubkey:
        return self._derive(b"wide_record", bytes(margin_account))

    def _derive(self, *seeds: bytes) -> Pubkey:
        return Pubkey.find_program_address(list(seeds), self.program)[0]


def u16(number: int) -> bytes:
    if not 0 <= number < 2**16:
        raise BallastError("InvalidNumber", f"A sub-account or an id is from 0 to 65,535, unlike {number}")
    return number.to_bytes(2, "little")
