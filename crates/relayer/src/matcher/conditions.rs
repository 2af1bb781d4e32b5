//! What the relayer holds beside an order. The database keeps it as JSON, so its fields keep their names, and its
//! prices, sizes and rates are the engine's bare numbers.

use super::Entry;
use crate::{
    api::{Code, Crossing, Hash, Refusal, LONGEST_SLICING, SHORTEST_SLICE_INTERVAL, SLICE_COUNTS},
    bounds::{Lag, MOST_SLIPPAGE},
};
use ballast_engine::{order::flags, Price, Rate, Side};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

const TRAIL_SHARES: RangeInclusive<Rate> = Rate(1_000_000)..=Rate::percent(50);

/// [`Conditions`](crate::api::Conditions) in the program's units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub timing: Timing,
    pub slippage: Option<i32>,
    pub position: bool,
    pub group: Option<u64>,
    pub parent: Option<Hash>,
    pub replaces: Option<Hash>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Timing {
    #[default]
    AtOnce,
    Trigger {
        when: Crossing,
        price: u64,
    },
    Trail {
        lag: Lag,
        activation: Option<u64>,
    },
    Slices {
        count: u32,
        interval: u32,
    },
}

/// An order's conditions, and how far they have got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Held {
    pub terms: Terms,
    pub watch: Watch,
    pub tie: Tie,
    pub slicing: Slicing,
}

/// What the mark has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Watch {
    /// Marks up to this number in the market's sequence came before the order.
    pub after: u64,
    pub triggered_at: Option<i64>,
    /// A trail's best mark, and its time.
    pub best: Option<(u64, i64)>,
}

/// What its position, its parent and its group have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tie {
    /// It is signed for the largest size, and so is for whatever the position holds.
    pub whole: bool,
    /// A number in the market's sequence at which its position was open.
    pub open_at: Option<u64>,
    /// The highest number of a trade that left it nothing to reduce.
    pub closed_at: u64,
    /// Whether the account has shown the position, which it may do later than an event.
    pub shown: bool,
    /// The parent's nonce, which its edits share, until it has finished.
    pub parent_nonce: Option<u64>,
    pub parent_filled: u64,
    /// By the orders of its group that have finished.
    pub group_filled: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slicing {
    /// How many slices have fallen due.
    pub released: u32,
    /// The present slice ends when the order has filled this much in all.
    pub until: u64,
    pub next_at: i64,
}

impl Held {
    pub fn has_trigger(&self) -> bool {
        matches!(self.terms.timing, Timing::Trigger { .. } | Timing::Trail { .. })
    }

    /// Whether it has a parent that has not opened its position yet.
    pub fn is_dormant(&self) -> bool {
        self.terms.parent.is_some() && self.tie.open_at.is_none()
    }

    pub fn is_due(&self) -> bool {
        !self.is_dormant() && (!self.has_trigger() || self.watch.triggered_at.is_some())
    }

    /// A trail has none until it is activated.
    pub fn trigger(&self, side: Side) -> Option<(Crossing, Price)> {
        match self.terms.timing {
            Timing::Trigger { when, price } => Some((when, Price(price))),
            Timing::Trail { lag, .. } => {
                Some((Crossing::against(side.opposite()), lag.behind(Price(self.watch.best?.0), side)))
            }
            Timing::AtOnce | Timing::Slices { .. } => None,
        }
    }
}

pub fn require(holds: bool, otherwise: impl std::fmt::Display) -> Result<(), Refusal> {
    holds.then_some(()).ok_or_else(|| Code::InvalidConditions.because(otherwise))
}

impl Terms {
    /// The checks that need only the order.
    pub fn check_form(&self, entry: &Entry) -> Result<(), Refusal> {
        let (order, is_linked) = (entry.order(), self.group.is_some() || self.parent.is_some());
        require(
            entry.signed.ticket.relayer.is_some(),
            "An order with conditions must name the relayer, or anyone could fill it without them",
        )?;
        let only_edits = *self == Self { replaces: self.replaces, ..Self::default() };
        require(!entry.has_signed_trigger() || only_edits, "An order with conditions is signed with no trigger")?;
        require(!self.position || order.only_reduces(), "An order that ends with its position must only reduce it")?;
        require(self.position || !is_linked, "An order with a group or a parent must end with its position")?;
        require(
            !(is_linked && order.has(flags::FILL_OR_KILL | flags::POST_ONLY)),
            "An order with a group or a parent cannot be fill-or-kill or post-only",
        )?;
        let is_bounded = self.slippage.is_none_or(|slippage| Rate(slippage).is_within(MOST_SLIPPAGE));
        require(is_bounded, "The slippage must be from 0 to 0.5")?;
        match self.timing {
            Timing::AtOnce | Timing::Trigger { .. } if self.slippage.is_some() => {
                require(false, "Only a trail or slices take a slippage; the signed price is any other order's limit")
            }
            Timing::AtOnce => Ok(()),
            Timing::Trigger { price, .. } => require(price > 0, "The trigger must be above zero"),
            Timing::Trail { lag, activation } => {
                require(entry.immediate_or_cancel, "A trailing stop must be immediate-or-cancel")?;
                require(activation != Some(0), "The activation price must be above zero")?;
                match lag {
                    Lag::Distance(distance) => require(distance > 0, "A trail's distance must be above zero"),
                    Lag::Share(share) => {
                        require(TRAIL_SHARES.contains(&Rate(share)), "A trail's share must be from 0.001 to 0.5")
                    }
                }
            }
            Timing::Slices { count, interval } => {
                let (fewest, most) = SLICE_COUNTS.into_inner();
                require(SLICE_COUNTS.contains(&count), format_args!("An order has from {fewest} to {most} slices"))?;
                require(
                    interval >= SHORTEST_SLICE_INTERVAL,
                    format_args!("Slices must be at least {SHORTEST_SLICE_INTERVAL} seconds apart"),
                )?;
                require(count.saturating_mul(interval) <= LONGEST_SLICING, "Slices may take at most 7 days in all")?;
                require(self.slippage.is_some(), "Slices need a slippage")?;
                require(!is_linked && self.replaces.is_none(), "Slices take no group or parent, and edit no order")?;
                require(
                    entry.immediate_or_cancel && !order.has(flags::FILL_OR_KILL),
                    "A sliced order must be immediate-or-cancel, and not fill-or-kill",
                )
            }
        }
    }
}
