"""What needs no network: the vectors shared with Rust and TypeScript, numbers, nonces and keys."""

import decimal
import json
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

import pytest
from solders.keypair import Keypair
from solders.pubkey import Pubkey

from ballast import BallastError, BookCopy, Market, Order, Relayer, read_keypair
from ballast.addresses import PROGRAM, Addresses
from ballast.nonces import Nonces
from ballast.numbers import exact, show
from ballast.orders import order_domain

VECTORS = json.loads((Path(__file__).parents[2] / "tests/vectors/orders.json").read_text())
SOL = Market("SOL-PERP", Fraction("0.001"), Fraction("0.01"), 6, bytes(32))


@pytest.mark.parametrize("vector", VECTORS["orders"], ids=lambda it: it["name"])
def test_an_order_has_the_bytes_hash_text_and_signatures_of_its_vector(vector):
    key = Keypair.from_seed(sha256(VECTORS["signer_seed_is_sha256_of"].encode()).digest())
    addresses, listed, counted = Addresses(PROGRAM, 0), vector["market"], vector["order"]
    account = addresses.margin_account(key.pubkey(), 0)
    assert [str(it) for it in (PROGRAM, addresses.exchange, account)] == [
        VECTORS["program"],
        VECTORS["exchange"],
        vector["account"],
    ]
    domain = order_domain(PROGRAM, bytes.fromhex(VECTORS["deployment"]), addresses.market(listed["id"]))
    market = Market(listed["name"], exact(listed["lot"]), exact(listed["tick"]), listed["quote_decimals"], domain)

    sell, isolated, reduce_only, post_only, fill_or_kill, above, below, protective = (
        counted["flags"] >> bit & 1 for bit in range(8)
    )
    price, size, trigger = (f"{counted[name]}e-3" for name in ("price", "size", "trigger"))
    order = Order(
        *(market.name, "sell" if sell else "buy", size, price),
        **dict(isolated=isolated, reduce_only=reduce_only, post_only=post_only, fill_or_kill=fill_or_kill),
        protective=protective,
        leverage=f"{counted['leverage']}e-6",
        trigger={"when": "above" if above else "below", "price": trigger} if above or below else None,
    )
    terms = market.terms(order, int(counted["nonce"]), counted["epoch"], counted["expiry"], f"{counted['max_fee']}e-9")
    order_hash = market.hash(
        terms, account, int(vector["opened_slot"]), vector["relayer"] and Pubkey.from_string(vector["relayer"])
    )
    assert (terms.pack().hex(), domain.hex(), order_hash.hex()) == (
        vector["order_bytes"],
        vector["domain"],
        vector["hash"],
    )
    assert market.text(terms, order_hash) == vector["text"]
    for form, signed in vector["forms"].items():
        message = market.message(terms, order_hash, form, PROGRAM, key.pubkey())
        assert {"message": message.hex(), "signature": bytes(key.sign_message(message)).hex()} == signed


@pytest.mark.parametrize(
    ("size", "price", "cause"),
    [
        ("1.0005", "140", "size 1.0005 is not a multiple of 0.001"),
        (1, 0.1 + 0.2, "not a multiple of 0.01"),
        (-1, 140, "out of range"),
        ("1e30", 140, "out of range"),
        ("1e999999999", 140, "out of range"),
        (float("nan"), 140, "out of range"),
        ("1,5", 140, "not a number"),
        (None, 140, "not a number"),
    ],
)
def test_a_number_is_refused_rather_than_rounded(size, price, cause):
    with pytest.raises(BallastError, match=cause):
        SOL.terms(Order("SOL-PERP", "buy", size, price), 1, 0, 1, 0)


def test_numbers_are_exact_whatever_the_decimal_context():
    with decimal.localcontext(prec=3):
        assert SOL.terms(Order("SOL-PERP", "sell", "123456.789", 140.07), 1, 0, 1, "-0.0001")[:2] == (
            140_070,
            123_456_789,
        )
        assert [str(SOL.round_price("1400.051", side)) for side in ("buy", "sell")] == ["1400.05", "1400.06"]
    assert [show(exact(it)) for it in ("1E+3", "-0.50", 0, 1e-7)] == ["1000", "-0.5", "0", "0.0000001"]


@pytest.mark.parametrize(("slots", "lanes"), [(64, 1), (1024, 2), (1024, 3)])
def test_lanes_share_no_slot_and_together_have_all(slots, lanes):
    taken = []
    for lane in range(lanes):
        nonces, live = Nonces((lane, lanes)), []
        with pytest.raises(BallastError, match="order slots are free"):
            while True:
                live += nonces.choose(1, slots, live)
        assert live == sorted(live)
        taken += live
    assert sorted(nonce % slots for nonce in taken) == list(range(slots))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_keypair_reads_however_it_was_saved(tmp_path, encoding):
    key, path = Keypair(), tmp_path / "key.json"
    for text in (key.to_json(), f"{key}\r\n", json.dumps([str(it) for it in bytes(key)], indent=2)):
        path.write_bytes(text.encode(encoding))
        assert read_keypair(path) == key


@pytest.mark.parametrize(
    "text", ["", "[1, 2]", "[", "[Infinity]", "z" * 88, "2" * 70, "seed phrase", str([300] * 64), str([1] * 64)]
)
def test_a_bad_keypair_is_refused_and_not_repeated(tmp_path, text):
    (tmp_path / "key").write_text(text)
    with pytest.raises(BallastError, match=r"key: A keypair is a list of 64 numbers, or 64 bytes in base58$"):
        read_keypair(tmp_path / "key")


def test_a_copy_of_a_book_notices_a_gap():
    book = BookCopy({"market": "SOL-PERP", "sequence": 5, "time": 0, "bids": [{"price": "9", "size": "1"}], "asks": []})
    with pytest.raises(BallastError, match="BookGap"):
        book.apply({"previous": 6, "sequence": 7, "time": 0, "bids": [{"price": "9", "size": "0"}], "asks": []})
    assert (book.best_bid, book.best_ask, book.sequence) == (9, None, 5)


def test_a_url_needs_its_scheme():
    with pytest.raises(BallastError, match="starts with http"):
        Relayer("127.0.0.1:8080")
