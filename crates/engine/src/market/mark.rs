//! Taking a new index price, and the mark that follows from it.

use super::{Market, MarketState, Premium, Pricing};
use crate::{
    limits::HOUR,
    oracle::{Feed, FeedRules, OraclePrice},
    units::{seconds_between, BILLION},
    Atoms, Error, Price, Rate, Result, Round,
};

impl Pricing<'_> {
    /// Takes the oracle's price as the index. `micros` is the part of a second that its time leaves out, if the oracle
    /// gives that. A price that is not newer changes nothing, and nor does any once a settlement price is fixed.
    #[inline(always)]
    pub fn update_price(&mut self, stated: &OraclePrice, micros: u32) -> Result<()> {
        let newer = self.market.index.next(stated, micros, &self.market.feed_rules(), self.now)?;
        newer.map_or(Ok(()), |index| self.take_index(index, micros))
    }

    #[inline(always)]
    pub(super) fn take_index(&mut self, index: Feed, micros: u32) -> Result<()> {
        if self.market.price_fixed != 0 {
            return Ok(());
        }
        self.market.watch.published_micros = micros;
        if self.market.is_dated() {
            self.take_dated_index(index)
        } else {
            self.take_perpetual_index(index)
        }
    }

    fn take_perpetual_index(&mut self, index: Feed) -> Result<()> {
        self.count_sample()?;
        let elapsed = seconds_between(self.market.marked_at, self.now);
        let premium = averaged(self.market, self.totals.mark_premium, elapsed)?;
        let at_index = Atoms::unsigned(index.price.0)?;
        let towards_index = if premium < Rate::ZERO { Round::Up } else { Round::Down };
        self.set_mark(self.market.bounded(at_index.plus(at_index.times(premium, towards_index)?)?.magnitude()))?;
        (self.market.state.index, self.market.state.premium) = (index, premium);
        if elapsed > 0 {
            (self.market.marked_at, self.totals.mark_premium) = (self.now, Premium::default());
        }
        Ok(())
    }
}

/// Moves the premium towards that of the latest trades, by the share of the window that has passed.
#[inline(always)]
fn averaged(market: &MarketState, trades: Premium, elapsed: u64) -> Result<Rate> {
    let band = i64::from(market.params.mark_band.0);
    let within_band = |ratio: i64| ratio.min(band).max(band.saturating_neg()) as i32;
    // After an outage, the trades from before it say nothing about the present.
    let latest = if elapsed > HOUR.into() { 0 } else { within_band(trades.ratio(BILLION)) };

    let window = u64::from(market.params.mark_window);
    let weight = elapsed.min(window);
    // Rounded towards zero. A ratio has 31 bits and a window 17, so nothing wraps.
    let part = |ratio: i32, seconds: u64| {
        let size = u64::from(ratio.unsigned_abs()).wrapping_mul(seconds).checked_div(window).ok_or(Error::Overflow)?;
        Result::Ok(if ratio < 0 { size.wrapping_neg() } else { size }.cast_signed())
    };
    let kept = part(within_band(market.premium.0.into()), window.saturating_sub(weight))?;
    Ok(Rate(kept.wrapping_add(part(latest, weight)?) as i32))
}

impl Market {
    #[inline(always)]
    pub(super) fn feed_rules(&self) -> FeedRules {
        FeedRules {
            unit: self.spec.lot,
            quote_decimals: self.spec.quote_decimals,
            max_price: self.spec.max_price,
            max_confidence: self.params.max_confidence,
            max_age: self.params.max_price_age,
            micros_in_use: self.watch.published_micros,
        }
    }
}

impl MarketState {
    pub(crate) fn bounded(&self, price: u64) -> Price {
        Price(price.max(1)).min(self.spec.max_price)
    }
}
