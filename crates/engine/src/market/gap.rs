//! A gap is a move of the mark that can bankrupt a domain before anyone could liquidate it. The winners are then the
//! ones to be deleveraged, so for a while nobody may take their place.

use super::{Market, Pricing};
use crate::{error::ensure, units::short_time, Atoms, Error, Price, Result, Round, Side};
use bytemuck::{Pod, Zeroable};

/// The first second at which a position on each side may open or grow again.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Holds {
    pub longs_until: u32,
    pub shorts_until: u32,
}

impl Holds {
    /// At the time of [`Prices::of_any_age`](crate::Prices::of_any_age), which is negative, no side is.
    #[inline(always)]
    pub fn is_held(&self, side: Side, now: i64) -> bool {
        let until = match side {
            Side::Buy => self.longs_until,
            Side::Sell => self.shorts_until,
        };
        now.cast_unsigned() < until.into()
    }

    pub(crate) fn ensure_none(&self, now: i64) -> Result<()> {
        ensure(!self.is_held(Side::Buy, now) && !self.is_held(Side::Sell, now), Error::GapHold)
    }

    pub(super) fn end_by(&mut self, latest: i64) {
        let latest = short_time(latest);
        (self.longs_until, self.shorts_until) = (self.longs_until.min(latest), self.shorts_until.min(latest));
    }

    pub(super) fn extend(&mut self, side: Side, until: i64) {
        let own = match side {
            Side::Buy => &mut self.longs_until,
            Side::Sell => &mut self.shorts_until,
        };
        *own = short_time(until).max(*own);
    }
}

/// A mark, and the last second at which it stood. A price of 0 for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct PastMark {
    price: Price,
    stood_until: u32,
}

/// The recent marks from which one side has gained the most: the furthest, and the furthest after that one.
///
/// Two cannot hold every path. The second stands in for all that came after it, so no gap is missed, but among many
/// updates a move that took up to twice `gap_hold` may count as one.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct RecentMarks {
    pub prices: [Price; 2],
    pub stood_until: [u32; 2],
}

impl RecentMarks {
    /// Adds the mark that is being replaced and forgets those from before `since`. Returns the furthest.
    fn note(&mut self, side: Side, latest: PastMark, since: u32) -> Price {
        let still_counts =
            |past: &PastMark| past.price.0 != 0 && past.stood_until >= since && !side.accepts(latest.price, past.price);
        let past = self.prices.into_iter().zip(self.stood_until);
        let mut kept = past.map(|(price, stood_until)| PastMark { price, stood_until }).filter(still_counts);
        let marks = match (kept.next(), kept.next()) {
            (Some(first), Some(second)) => [first, PastMark { price: second.price, ..latest }],
            (Some(first), None) => [first, latest],
            (None, _) => [latest, PastMark::default()],
        };
        *self = Self { prices: marks.map(|past| past.price), stood_until: marks.map(|past| past.stood_until) };
        let [furthest, _] = self.prices;
        furthest
    }
}

impl Market {
    /// The side that gains by a move between two prices, if that is by the maintenance margin or more.
    fn gap_winner(&self, from: Price, to: Price) -> Result<Option<Side>> {
        let gap = Atoms::unsigned(from.0)?.times(self.params.maintenance_margin, Round::Up)?;
        Ok(winner(from, to).filter(|_| from.0.abs_diff(to.0) >= gap.magnitude()))
    }
}

pub(super) fn winner(from: Price, to: Price) -> Option<Side> {
    (from != to).then_some(if from < to { Side::Buy } else { Side::Sell })
}

impl Pricing<'_> {
    /// Every change of the mark goes through here.
    pub(crate) fn set_mark(&mut self, mark: Price) -> Result<()> {
        let (before, hold) = (self.market.mark, self.market.safeguards.gap_hold);
        self.market.mark = mark;
        if hold == 0 || before.0 == 0 || mark == before {
            return Ok(());
        }
        let latest = PastMark { price: before, stood_until: short_time(self.now) };
        let since = latest.stood_until.saturating_sub(hold.into());
        for (side, recent) in [(Side::Buy, &mut self.trail.lows), (Side::Sell, &mut self.trail.highs)] {
            let furthest = recent.note(side, latest, since);
            // Only an update that carries the move on renews the hold.
            if winner(before, mark) == Some(side) && self.market.gap_winner(furthest, mark)? == Some(side) {
                self.market.watch.holds.extend(side, self.now.saturating_add(hold.into()));
            }
        }
        Ok(())
    }
}
