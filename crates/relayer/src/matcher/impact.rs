//! A book's premium over the index, from the orders that could fill.

use super::{
    rehearsal::{is_through_the_band, offer_alone, Copies},
    Matcher,
};
use ballast_client::program::state::pauses;
use ballast_engine::{market::premium_sample, Atoms, Lots, Market, Price, Rate, Result, Side};

/// Bounds the time for which one reading holds the lock. A side that needs more orders than this is too thin.
const MOST_ORDERS: usize = 4_096;

impl Matcher {
    /// 0 while the market does not trade, since no order can fill then.
    pub fn book_premium(&self, market: &Market) -> Result<Rate> {
        if self.snapshot.exchange.ensure_running(pauses::TRADING).and(market.ensure_trading(self.now)).is_err() {
            return Ok(Rate::ZERO);
        }
        premium_sample(
            market.index.price,
            self.impact_price(market, Side::Buy)?,
            self.impact_price(market, Side::Sell)?,
        )
    }

    /// The average at which the makers on `side` would fill the impact notional, if that can be beyond the index.
    ///
    /// The engine fills them in turn on copies of their accounts, so margin and positions that several orders lean on
    /// count once.
    fn impact_price(&self, market: &Market, side: Side) -> Result<Option<Price>> {
        let is_beyond_index = |best: Price| side.accepts(market.index.price, best);
        let Some(book) = self.book(market.id).filter(|book| book.best(side).is_some_and(is_beyond_index)) else {
            return Ok(None);
        };
        let (mut size, mut notional, mut copies) = (Lots::ZERO, Atoms::ZERO, Copies::default());
        self.in_venue(market, |venue| {
            for entry in book.against(side.opposite(), None).take(MOST_ORDERS).filter_map(|id| self.entry(id)) {
                let order = entry.order();
                if !market.is_within_band(order.price)? && !is_through_the_band(order, market) {
                    break;
                }
                if self.vet(entry).is_err() || self.has_reduced_all(entry) {
                    continue;
                }
                let lacking = Lots(self.impact_notional.minus(notional)?.magnitude().div_ceil(order.price.0));
                let Ok(fill) = offer_alone(venue, order, &mut copies.domain_of(self, entry)?, lacking) else {
                    continue;
                };
                let counted = fill.size.min(lacking);
                (size, notional) = (size.plus(counted)?, notional.plus(counted.at(order.price)?)?);
                if notional >= self.impact_notional {
                    // Rounded against the premium.
                    let total = notional.magnitude();
                    return Ok(Some(Price(if side == Side::Buy { total / size.0 } else { total.div_ceil(size.0) })));
                }
            }
            Ok(None)
        })
    }
}
