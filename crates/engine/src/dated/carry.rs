//! A dated market's mark is its index times a carry. The desk's rates set the carry, but may move it only slowly: the
//! mark decides who is liquidated.

use super::{DeskRates, Growth};
use crate::{
    limits::HOUR,
    market::Pricing,
    units::{mul_div, seconds_between, BILLION},
    Market, Price, Rate, Result, Round,
};

/// Rates move the carry by the maintenance margin in no less than ten hours.
const SLOWNESS: u64 = 10 * HOUR as u64 * BILLION;

/// `((1 + mid quote rate) / (1 + mid base rate))^T`, as its numerator and denominator.
#[derive(Clone, Copy)]
struct Carry {
    quote: Growth,
    base: Growth,
}

impl Carry {
    fn at(rates: &DeskRates, term: u64) -> Result<Self> {
        let mid = |lend: Rate, borrow: Rate| Growth::new(Rate(lend.0.midpoint(borrow.0)), term);
        Ok(Self { quote: mid(rates.quote_lend, rates.quote_borrow)?, base: mid(rates.base_lend, rates.base_borrow)? })
    }

    fn of(self, amount: u64) -> Result<u64> {
        mul_div(amount, self.quote.0, self.base.0, Round::Down)
    }
}

impl Pricing<'_> {
    /// Sets the mark for an index, and for the rates that hold from now on. It is stored, so health computes no powers.
    pub(super) fn carry_mark(&mut self, index: Price, rates: &DeskRates) -> Result<()> {
        let wanted = Carry::at(rates, self.market.term(self.now))?;
        let lagging = self.lagging_carry(rates, wanted)?;
        let carry = lagging.map_or(wanted, |carry| Carry { quote: carry, base: Growth::ONE });
        // A market that has never had a price has no mark.
        if index.0 != 0 {
            self.set_mark(self.market.bounded(carry.of(index.0)?))?;
        }
        self.market.watch.lagging_carry = lagging.map_or(0, |carry| carry.0);
        self.market.marked_at = self.now;
        Ok(())
    }

    /// The carry, unless it is what the rates want. The time that has passed counts towards the rates that stood in it.
    fn lagging_carry(&self, rates: &DeskRates, wanted: Carry) -> Result<Option<Growth>> {
        let (market, stood) = (&*self.market, &self.market.desk.rates);
        let was_lagging = market.watch.lagging_carry != 0;
        if self.totals.open_interest.is_zero() || !was_lagging && rates == stood {
            return Ok(None);
        }
        let wanted = wanted.of(Growth::ONE.0)?;
        let mut carry =
            if rates == stood { wanted } else { Carry::at(stood, market.term(self.now))?.of(Growth::ONE.0)? };
        if was_lagging {
            carry = market.carry_towards(carry, self.now)?;
        }
        Ok((carry != wanted).then_some(Growth(carry)))
    }
}

impl Market {
    /// Time alone brings a lagging carry evenly to 1 at expiry. From there it may step towards `wanted`.
    fn carry_towards(&self, wanted: u64, now: i64) -> Result<u64> {
        let (carry, one) = (self.watch.lagging_carry, Growth::ONE.0);
        let (left, before) = (self.term(now), self.term(self.marked_at).max(1));
        let excess = mul_div(carry.abs_diff(one), left.min(before), before, Round::Down)?;
        let aged = if carry < one { one.saturating_sub(excess) } else { one.saturating_add(excess) };

        // While the oracle is silent nobody can leave, and a wind-down would fix whatever mark the desk had steered to.
        let counted_until = now.min(self.index.fresh_until.saturating_add(HOUR.into()));
        let seconds = seconds_between(self.marked_at, counted_until).min(HOUR.into());
        let pace = self.params.maintenance_margin.magnitude().saturating_mul(seconds);
        // Below a carry of a half the step shrinks with it, or it would be a large part of the mark.
        let step = mul_div(one.min(aged.saturating_mul(2)), pace, SLOWNESS, Round::Down)?;
        Ok(wanted.min(aged.saturating_add(step)).max(aged.saturating_sub(step)))
    }
}
