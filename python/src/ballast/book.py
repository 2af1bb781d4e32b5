from decimal import Decimal

from . import api
from .errors import BallastError


class BookCopy:
    """A book that is kept from the `book_changes` channel. Each side maps a price to its size."""

    def __init__(self, snapshot: api.Book) -> None:
        self.market, self.sequence, self.time = snapshot["market"], snapshot["sequence"], snapshot["time"]
        self.bids = {Decimal(level["price"]): Decimal(level["size"]) for level in snapshot["bids"]}
        self.asks = {Decimal(level["price"]): Decimal(level["size"]) for level in snapshot["asks"]}

    @property
    def best_bid(self) -> Decimal | None:
        return max(self.bids, default=None)

    @property
    def best_ask(self) -> Decimal | None:
        return min(self.asks, default=None)

    def apply(self, changes: api.BookChanges) -> None:
        """Raises `BookGap` if a message was missed. Subscribe again for a new snapshot."""
        if changes["previous"] != self.sequence:
            gap = f"The changes follow sequence {changes['previous']}, and the copy is at {self.sequence}"
            raise BallastError("BookGap", gap)
        for side, levels in ((self.bids, changes["bids"]), (self.asks, changes["asks"])):
            for level in levels:
                if size := Decimal(level["size"]):
                    side[Decimal(level["price"])] = size
                else:
                    side.pop(Decimal(level["price"]), None)
        self.sequence, self.time = changes["sequence"], changes["time"]
