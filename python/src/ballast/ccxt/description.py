"""What the exchange can do, and which of CCXT's errors each refusal is."""

from typing import Any

import ccxt

from ..errors import BallastError

_HAS = """
    swap future cancelAllOrders cancelOrder cancelOrders createMarketOrder createOrder createOrders createPostOnlyOrder
    createReduceOnlyOrder createStopLossOrder createTakeProfitOrder createTriggerOrder editOrder fetchBalance
    fetchCanceledOrders fetchClosedOrders fetchFundingHistory fetchFundingRate fetchFundingRateHistory fetchFundingRates
    fetchMarkets fetchMyTrades fetchOHLCV fetchOpenOrders fetchOrder fetchOrderBook fetchOrderTrades fetchOrders
    fetchPosition fetchPositions fetchStatus fetchTicker fetchTickers fetchTime fetchTrades setLeverage setMarginMode
    transfer
"""

DESCRIPTION: dict[str, Any] = {
    "id": "ballast",
    "name": "Ballast",
    "version": "v1",
    "dex": True,
    "rateLimit": 10,
    "has": {
        **dict.fromkeys(_HAS.split(), True),
        **dict.fromkeys(["spot", "margin", "option", "fetchCurrencies"], False),
    },
    "timeframes": {it: it for it in ("5s", "1m", "5m", "15m", "1h", "4h", "1d")},
    "urls": {"api": "http://127.0.0.1:8080"},
    "precisionMode": ccxt.TICK_SIZE,
    "requiredCredentials": {"apiKey": False, "secret": False, "privateKey": True},
    "options": {
        # The program does not know its quote token's name.
        "quote": "USDC",
        "subAccount": 0,
        "lane": (0, 1),
        "slippage": "0.01",
        "stopSlippage": "0.15",
        "rpcUrl": None,
        "program": None,
        "leverages": {},
        "marginModes": {},
    },
}

_ERRORS = {
    ccxt.InsufficientFunds: "InsufficientMargin BelowMaintenance LossExceedsBalance UnknownAccount InsufficientSol "
    "InsufficientTokens Bankrupt FlaggedBankrupt",
    ccxt.OrderImmediatelyFillable: "PostOnly",
    ccxt.OrderNotFillable: "InsufficientLiquidity",
    ccxt.OrderNotFound: "UnknownOrder OrderFilled",
    ccxt.DuplicateOrderId: "ClientIdInUse",
    ccxt.InvalidOrder: "InvalidOrder InvalidSize InvalidPrice InvalidLeverage InvalidConditions ReduceOnly NoPosition "
    "OutsidePriceBand OrderTooSmall OrderExpired SelfTrade FeeAboveLimit TooManyOpenOrders TooManyPositions "
    "WrongMargin IsolatedOnly PastBankruptcyPrice DeskPosition",
    ccxt.OperationRejected: "GapHold MarketReduceOnly OraclesDisagree OpenInterestCap FillLimit",
    ccxt.MarketClosed: "MarketExpired",
    ccxt.BadSymbol: "UnknownMarket",
    ccxt.BadRequest: "InvalidRequest InvalidNumber InvalidAmount InvalidUrl BodyTooLarge",
    ccxt.AuthenticationError: "InvalidSignature InvalidKeypair WrongSigner WrongProgram",
    ccxt.PermissionDenied: "Unauthorized",
    ccxt.InvalidNonce: "NonceUsed SlotInUse",
    ccxt.RateLimitExceeded: "RateLimited",
    ccxt.OnMaintenance: "Paused",
    ccxt.ExchangeNotAvailable: "RelayerUnreachable ChainUnavailable Unavailable StalePrice",
    ccxt.RequestTimeout: "OutcomeUnknown",
}
_BY_CODE = {code: kind for kind, codes in _ERRORS.items() for code in codes.split()}


def as_ccxt(error: BallastError) -> Exception:
    translated: Exception = _BY_CODE.get(error.code, ccxt.ExchangeError)(f"ballast {error}")
    return translated
