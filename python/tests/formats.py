"""Tells Schemathesis what a pattern cannot: how many bytes base58 holds, and what fits a number or a transaction."""

from base64 import b64encode

import schemathesis
from hypothesis import strategies as st
from solders.pubkey import Pubkey
from solders.signature import Signature
from solders.transaction import Transaction

for name, values in {
    "address": st.binary(min_size=32, max_size=32).map(Pubkey),
    "signature": st.binary(min_size=64, max_size=64).map(Signature),
    "transaction": st.just(b64encode(bytes(Transaction.new_with_payer([], Pubkey.default()))).decode()),
    "u64": st.integers(0, 2**64 - 1),
    "decimal": st.decimals(-(10**12), 10**12, places=6).map("{:f}".format),
}.items():
    schemathesis.openapi.format(name, values.map(str))
