"""Trade on a Ballast exchange through its relayer."""

from . import api
from .book import BookCopy
from .errors import BallastError
from .keys import read_keypair
from .orders import Market, Order
from .relayer import Relayer, is_finished
from .stream import Stream
from .trader import Trader

__all__ = [
    "BallastError",
    "BookCopy",
    "Market",
    "Order",
    "Relayer",
    "Stream",
    "Trader",
    "api",
    "is_finished",
    "read_keypair",
]
