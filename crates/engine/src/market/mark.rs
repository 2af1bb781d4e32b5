//! Taking a new index price, and the mark that follows from it.

use super::{
    funding::{coarser, finer},
    MarketState, Premium, Totals,
};
use crate::{
    dated,
    limits::HOUR,
    oracle::{FeedRules, OraclePrice},
    Atoms, Price, Rate, Result, Round,
};

/// Takes the oracle's price as the index. Once a settlement price is fixed, later prices change nothing.
pub fn update_price(market: &mut MarketState, totals: &mut Totals, stated: &OraclePrice, now: i64) -> Result<()> {
    let rules = FeedRules {
        unit: market.spec.lot,
        quote_decimals: market.spec.quote_decimals,
        max_price: market.spec.max_price,
        max_confidence: market.params.max_confidence,
        max_age: market.params.max_price_age,
    };
    let index = market.index.next(stated, &rules, now)?;
    if market.price_fixed != 0 {
        return Ok(());
    }

    if market.is_dated() {
        market.mark = dated::carried(market, &market.desk.rates, index.price, now)?;
        market.index = index;
        if index.published_at >= market.spec.expiry {
            market.fix_price();
        }
        return Ok(());
    }

    let elapsed = now.saturating_sub(market.marked_at).max(0).unsigned_abs();
    let premium = averaged(market, totals.mark_premium, elapsed)?;
    let at_index = Atoms::unsigned(index.price.0)?;
    let towards_index = if premium < Rate::ZERO { Round::Up } else { Round::Down };
    market.mark = market.bounded(at_index.plus(at_index.times(premium, towards_index)?)?.magnitude());
    (market.index, market.premium) = (index, premium);
    if elapsed > 0 {
        (market.marked_at, totals.mark_premium) = (now, Premium::default());
    }
    Ok(())
}

/// Moves the premium towards that of the latest trades, by the share of the window that has passed.
fn averaged(market: &MarketState, trades: Premium, elapsed: u64) -> Result<Rate> {
    let band = finer(market.params.mark_band);
    let within_band = |ratio: i64| ratio.min(band).max(band.saturating_neg());
    // After an outage, the trades from before it say nothing about the present.
    let latest = if elapsed > HOUR.into() { 0 } else { within_band(trades.ratio()) };

    let window = u64::from(market.params.mark_window);
    let weight = elapsed.min(window);
    let part = |ratio: i64, seconds: u64| {
        let towards_zero = if ratio < 0 { Round::Up } else { Round::Down };
        Atoms::from(coarser(ratio).0).scaled(seconds, window, towards_zero)
    };
    let kept = part(within_band(finer(market.premium)), window.saturating_sub(weight))?;
    Ok(Rate(kept.plus(part(latest, weight)?)?.get() as i32))
}

impl MarketState {
    pub(crate) fn bounded(&self, price: u64) -> Price {
        Price(price.max(1)).min(self.spec.max_price)
    }

    /// Makes the index the settlement price. It never goes stale.
    pub(crate) fn fix_price(&mut self) {
        self.price_fixed = 1;
        self.premium = Rate::ZERO;
        self.mark = self.index.price;
        self.index.fresh_until = i64::MAX;
    }
}
