//! What a step does, in the program's units. Traders, markets and assets are numbered in the file's order.

use ballast_client::{
    engine::{
        dated::{DeskLimits, DeskRates},
        Atoms, Error, Leverage, Lots, MarketParams, Order, Price, Rate, Safeguards, Side,
    },
    Decimal,
};

pub type TraderId = usize;

#[derive(Clone, Copy, Debug)]
pub struct Who {
    pub trader: TraderId,
    pub isolated: bool,
}

/// Some of a position, or without a size all of it.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub market: u16,
    pub who: Who,
    pub size: Option<Lots>,
}

/// An order before it has a nonce, an epoch and an expiry.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub trader: TraderId,
    pub market: u16,
    pub order: Order,
    pub expires_in: i64,
    pub max_fee: Option<Rate>,
}

/// What a desk posts, and whose it is.
#[derive(Clone, Copy, Debug)]
pub struct Posting {
    pub desk: TraderId,
    pub rates: DeskRates,
    pub limits: DeskLimits,
}

#[derive(Clone, Debug)]
pub enum OrderRef {
    Inline(Terms),
    Named(String),
}

#[derive(Clone, Debug)]
pub enum Action {
    /// A value that no instruction can carry, in a step that expects to be refused.
    Unsendable(Error),
    Time(Time),
    Money(Money),
    Trade(Trade),
    Forced(Forced),
    Admin(Admin),
}

#[derive(Clone, Debug)]
pub enum Time {
    Price {
        market: u16,
        price: Decimal,
        stale_rates: bool,
    },
    AssetPrice {
        asset: u16,
        price: Decimal,
    },
    Wait {
        seconds: u32,
        stale: bool,
    },
    Funding {
        market: u16,
    },
    PostRates {
        market: u16,
        posting: Posting,
    },
    /// Without `by`, the market's premium authority signs.
    PostPremium {
        market: u16,
        premium: Rate,
        by: Option<TraderId>,
    },
}

#[derive(Clone, Debug)]
pub enum Money {
    Deposit { who: TraderId, asset: Option<u16>, amount: u64 },
    Withdraw { who: TraderId, asset: Option<u16>, amount: u64 },
    AddMargin { market: u16, who: TraderId, amount: u64 },
    RemoveMargin { market: u16, who: TraderId, amount: u64 },
    SetLeverage { market: u16, who: Who, leverage: Leverage },
    FundInsurance { market: u16, amount: u64 },
    Stake { market: u16, who: TraderId, amount: u64 },
    RequestUnstake { market: u16, who: TraderId, shares: Option<u64> },
    Unstake { market: u16, who: TraderId, most: Option<u64> },
    PayOutStake { market: u16, who: TraderId },
    SweepFees { market: u16 },
}

#[derive(Clone, Debug)]
pub enum Trade {
    Sign { id: String, terms: Terms },
    Cancel { id: String },
    CancelAll { who: TraderId },
    Match { market: u16, taker: OrderRef, makers: Vec<OrderRef> },
    Close { part: Part, limit: Option<Price>, makers: Vec<OrderRef> },
    OpenAtDesk { market: u16, who: TraderId, side: Side, size: Lots, margin: Atoms, limit: Option<Price> },
    CloseAtDesk { part: Part, limit: Option<Price> },
    Settle { part: Part, against: Who },
}

/// Without `by`, a keeper that is not a trader makes the call.
#[derive(Clone, Debug)]
pub enum Forced {
    WithOrders { part: Part, by: TraderId, makers: Vec<OrderRef> },
    Takeover { part: Part, by: Who, max_bad_debt: Atoms, limit: Option<Price>, leverage: Leverage },
    Resolve { market: u16, by: Option<TraderId>, distressed: Vec<Who>, makers: Vec<OrderRef> },
    Deleverage { part: Part, by: Option<TraderId>, against: Who },
    FlagBankrupt { market: u16, who: Who },
    SellCollateral { asset: u16, who: TraderId, by: TraderId, amount: u64 },
    AbsorbBadDebt { who: TraderId },
}

#[derive(Clone, Debug)]
pub enum Admin {
    Pause { paused: u8 },
    ReduceOnly { market: u16, on: bool },
    UpdateMarket { market: u16, params: Box<MarketParams>, safeguards: Safeguards },
    StopDeposits { asset: u16, on: bool },
    CloseMarket { market: u16, heir: u16 },
    WindDown { market: u16 },
    WithdrawFees { market: u16, amount: u64 },
}
