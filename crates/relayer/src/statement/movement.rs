//! What an event does to one account, in the program's units. The database holds these as JSON.

use crate::api::{Address, HistoryEntry};
use ballast_engine::Funding;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub struct Record {
    /// That of its entry. Ids rise in the order of arrival.
    pub id: u64,
    /// In whose sequence the event is.
    pub source: Address,
    pub sequence: u64,
    /// One event can move an account in several ways, in this order.
    pub part: u8,
    pub movement: Movement,
    /// With the figures that the event alone gives. A record that has none still marks its place.
    pub entry: HistoryEntry,
    /// In a market's sequence, the number from which no event is missing up to this one.
    pub unbroken_from: u64,
    /// For a fill, the market's last funding that is known before it, and that event's number.
    pub funded: Option<(u64, Cumulative)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Movement {
    /// The account was opened or closed, and so held nothing.
    Opened,
    Closed,
    /// An event that moved no money.
    Still,
    /// The cross balance changed by this much, as the entry's figures say.
    Paid(i64),
    Margin(MarginChange),
    Fill(Fill),
    Funding {
        market: u16,
        cumulative: Cumulative,
    },
    /// For a desk: a client's change of margin changed the cost of its position, which has this signed size.
    Repriced {
        market: u16,
        size: i64,
        change: i64,
        max_price: u64,
        is_sure: bool,
    },
    /// What one domain's own books say that it paid in the resolution that ended with this event of its market.
    Share {
        resolution: u64,
        penalty: Option<i64>,
    },
    /// A row of a version 1 database, which kept only the entry.
    Unread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MarginChange {
    pub market: u16,
    pub added: i64,
    /// The isolated position's, afterwards.
    pub cost: i64,
    pub desk: Option<Address>,
    pub max_price: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fill {
    pub market: u16,
    pub is_dated: bool,
    pub isolated: bool,
    /// The number of the first event of the fills that the program booked as one trade.
    pub trade: u64,
    /// Negative for a sale.
    pub size: i64,
    pub notional: i64,
    pub fee: i64,
    /// Of the whole trade.
    pub penalty: Penalty,
    /// After the whole trade.
    pub standing: Standing,
    /// Whether the logs were cut, so that more fills of the trade may be missing.
    pub is_cut: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Penalty {
    Of(i64),
    Unknown,
    /// A resolution reports only what all of its domains paid together. `accounts` has one entry for each.
    Among {
        resolution: u64,
        total: i64,
        accounts: Vec<Address>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    pub size: i64,
    pub cost: i64,
    pub cash: i64,
    pub margin: i64,
}

impl From<ballast_engine::Standing> for Standing {
    fn from(ballast_engine::Standing { size, cost, balance, margin }: ballast_engine::Standing) -> Self {
        Self { size, cost: cost.get(), cash: balance.get(), margin: margin.get() }
    }
}

/// A market's cumulative funding, as atoms and billionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cumulative(pub i64, pub u64);

impl From<Cumulative> for Funding {
    fn from(Cumulative(atoms, billionths): Cumulative) -> Self {
        Self { atoms, billionths }
    }
}

impl Record {
    pub fn fill(&self) -> Option<&Fill> {
        match &self.movement {
            Movement::Fill(fill) => Some(fill),
            _ => None,
        }
    }
}

impl Movement {
    /// The accounts whose statements draw on that of the account that this moves.
    pub fn readers(&self) -> &[Address] {
        match self {
            Self::Margin(change) => change.desk.as_slice(),
            Self::Fill(Fill { penalty: Penalty::Among { accounts, .. }, .. }) => accounts,
            _ => &[],
        }
    }
}
