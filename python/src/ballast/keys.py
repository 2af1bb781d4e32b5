"""Keypairs as people keep them. No error repeats any part of a secret."""

import json
import re
from pathlib import Path

from solders.keypair import Keypair
from solders.signature import Signature

from .errors import BallastError

_LARGEST_FILE = 4096


def parse_keypair(text: str) -> Keypair:
    """`solana-keygen`'s 64 numbers, or the base58 secret that wallets export."""
    text = text.strip("\ufeff\x1a \t\r\n\"'")
    try:
        if text.startswith("["):
            return Keypair.from_bytes(bytes(int(number) for number in json.loads(text)))
        if re.fullmatch(r"[1-9A-HJ-NP-Za-km-z]{64,88}", text):
            # A signature is 64 bytes in base58 too, and its parser raises where the keypair's would panic.
            return Keypair.from_bytes(bytes(Signature.from_string(text)))
    except (ValueError, TypeError, OverflowError):
        pass
    raise BallastError("InvalidKeypair", "A keypair is a list of 64 numbers, or 64 bytes in base58")


def read_keypair(path: str | Path = "~/.config/solana/id.json") -> Keypair:
    """The file may be UTF-8 or UTF-16."""
    try:
        with Path(path).expanduser().open("rb") as file:
            saved = file.read(_LARGEST_FILE)
        return parse_keypair(saved.decode(json.detect_encoding(saved), errors="replace"))
    except OSError as error:
        raise BallastError("InvalidKeypair", f"{path} cannot be read: {error.strerror}") from None
    except BallastError as error:
        raise BallastError(error.code, f"{path}: {error.message}") from None
