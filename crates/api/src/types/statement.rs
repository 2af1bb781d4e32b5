use super::{Address, Decimal, Hash, Margin, Side, Signature, TradeKind};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// `change = transfer + realised_pnl − fee − funding − penalty`. A figure that is absent is unknown, and counts as 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct HistoryEntry {
    pub id: u64,
    pub time: i64,
    pub transaction: Signature,
    /// What `amount` is. `cause` says what happened.
    pub kind: HistoryKind,
    pub market: Option<String>,
    /// What `amount` is in, unless that is the quote token.
    pub asset: Option<String>,
    /// A trade's notional, the tokens moved, or the margin added.
    pub amount: Decimal,
    pub trade: Option<OwnTrade>,
    #[serde(default)]
    #[schema(required)]
    pub cause: Cause,
    /// Whether it was done to the account: a liquidation, a deleveraging or a sale of its collateral.
    #[serde(default)]
    #[schema(required)]
    pub forced: bool,
    /// The other side of a transfer, of a sale of collateral, or of a desk's interest.
    pub other_account: Option<Address>,
    /// Quote paid in; negative if paid out.
    pub transfer: Option<Decimal>,
    pub realised_pnl: Option<Decimal>,
    /// Negative for a rebate or a relayer's share.
    pub fee: Option<Decimal>,
    /// Negative if received.
    pub funding: Option<Decimal>,
    /// What a forced trade cost beyond its price. Negative for a reward, or for a deficit that others paid.
    pub penalty: Option<Decimal>,
    #[serde(default)]
    #[schema(required)]
    pub change: Decimal,
    /// The sum of `change` up to here: the account's quote, with its isolated margins.
    #[serde(default)]
    #[schema(required)]
    pub balance: Decimal,
    /// False if a figure is unknown, or rests on events that may be missing.
    #[serde(default)]
    #[schema(required)]
    pub exact: bool,
}

/// Clients of the first release refuse any other, so an entry that is none of these is a `margin` of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum HistoryKind {
    Trade,
    Deposit,
    Withdrawal,
    Margin,
    CollateralSale,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    Deposit,
    Withdrawal,
    TransferIn,
    TransferOut,
    Trade,
    Settlement,
    Liquidation,
    Deleverage,
    Margin,
    Funding,
    CollateralSale,
    CollateralPurchase,
    FeeShare,
    LiquidationReward,
    DebtAbsorbed,
    DeskInterest,
    Unexplained,
    #[default]
    #[serde(other)]
    Other,
}

/// A trade as one of its two accounts saw it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct OwnTrade {
    pub kind: TradeKind,
    pub role: Role,
    pub side: Side,
    pub price: Decimal,
    pub size: Decimal,
    pub fee: Decimal,
    pub margin: Margin,
    pub order: Option<Hash>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Taker,
    Maker,
}

/// The totals of a history: `balance = transfer + realised_pnl − fee − funding − penalty + unexplained`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Statement {
    pub account: Address,
    pub transfer: Decimal,
    pub realised_pnl: Decimal,
    pub fee: Decimal,
    pub funding: Decimal,
    pub penalty: Decimal,
    /// What the events that the relayer has do not account for.
    pub unexplained: Decimal,
    /// The account's quote on chain, with its isolated margins, after funding.
    pub balance: Decimal,
    /// Whether every entry is exact, and they sum to the balance.
    pub exact: bool,
}

/// One update of a market's funding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct FundingRate {
    pub market: String,
    /// Its place among the market's events.
    pub sequence: u64,
    pub time: i64,
    /// For one interval. Longs pay a positive rate.
    pub rate: Decimal,
    /// The quote that one base token held long has paid since the market opened.
    pub cumulative: Decimal,
    pub transaction: Signature,
}

impl HistoryEntry {
    /// One that moves nothing.
    pub fn new(time: i64, transaction: Signature, cause: Cause) -> Self {
        let zero = Some(Decimal::ZERO);
        Self {
            id: 0,
            time,
            transaction,
            kind: match cause {
                Cause::Deposit | Cause::TransferIn | Cause::CollateralPurchase => HistoryKind::Deposit,
                Cause::Withdrawal | Cause::TransferOut => HistoryKind::Withdrawal,
                Cause::Trade | Cause::Settlement | Cause::Liquidation | Cause::Deleverage => HistoryKind::Trade,
                Cause::CollateralSale => HistoryKind::CollateralSale,
                _ => HistoryKind::Margin,
            },
            market: None,
            asset: None,
            amount: Decimal::ZERO,
            trade: None,
            cause,
            forced: matches!(cause, Cause::Liquidation | Cause::Deleverage | Cause::CollateralSale),
            other_account: None,
            transfer: zero,
            realised_pnl: zero,
            fee: zero,
            funding: zero,
            penalty: zero,
            change: Decimal::ZERO,
            balance: Decimal::ZERO,
            exact: true,
        }
    }

    pub fn unexplained(time: i64, transaction: Signature, change: Decimal) -> Self {
        let entry = Self::new(time, transaction, Cause::Unexplained);
        Self { transfer: None, fee: None, change, ..entry.unworked() }
    }

    /// With only the figures that need no earlier event.
    pub fn unworked(self) -> Self {
        Self { realised_pnl: None, funding: None, penalty: None, exact: false, ..self }
    }

    /// The cause of an entry that the first release wrote, which names none.
    pub fn cause_by_kind(&self) -> Cause {
        match self.kind {
            HistoryKind::Trade => self.trade.as_ref().map_or(Cause::Trade, OwnTrade::cause),
            HistoryKind::Deposit => Cause::Deposit,
            HistoryKind::Withdrawal => Cause::Withdrawal,
            HistoryKind::Margin => Cause::Margin,
            HistoryKind::CollateralSale => Cause::CollateralSale,
        }
    }
}

impl OwnTrade {
    pub fn cause(&self) -> Cause {
        match self.kind {
            TradeKind::Deleverage => Cause::Deleverage,
            TradeKind::Settlement => Cause::Settlement,
            kind if kind.is_forced() && self.role == Role::Taker => Cause::Liquidation,
            _ => Cause::Trade,
        }
    }
}
