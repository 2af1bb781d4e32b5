//! Resolution: the network takes a batch of failing positions, nets them, and trades only the rest.

use super::{
    close_out::{CloseOut, Extent},
    Closed, Threshold,
};
use crate::{
    error::ensure,
    market::modes,
    sweep::{Demand, Makers, Sweep, Taker},
    units::mul_div,
    Atoms, Domain, Error, Lots, Pool, Price, Result, Round, Side, Venue,
};

/// A batch in progress: [`begin`](Self::begin), [`include`](Self::include) each domain, then
/// [`finish`](Self::finish).
#[derive(Clone, Copy, Debug, Default)]
pub struct Resolution {
    longs: Lots,
    shorts: Lots,
    /// Those of them that show a loss. The pool pays slippage on no others.
    losing_longs: Lots,
    losing_shorts: Lots,
    most_from_pool: Atoms,
    shares: Atoms,
    assets_remain: bool,
    /// Whether a domain was left out because its fate hangs on a stale price.
    awaits_price: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolved {
    /// The network's one order.
    pub side: Side,
    pub size: Lots,
    /// The average of its fills, or the mark. It is only reported: the pool is settled from the fills.
    pub price: Price,
    /// The sum of the domains' shares.
    pub shares: Atoms,
    pub to_pool: Atoms,
}

impl Resolution {
    pub fn begin(venue: &Venue) -> Result<Self> {
        venue.market.params.ensure_allows(modes::RESOLUTION)?;
        venue.market.ensure_trading(venue.prices.now)?;
        Ok(Self::default())
    }

    /// Closes the domain's whole position against the network, or leaves it out if it is not next in line for that.
    /// A domain listed twice has no position the second time.
    ///
    /// It takes all that a domain has, so where a penalty offers a gentler way it is only the backstop.
    pub fn include(&mut self, venue: &mut Venue, domain: &mut Domain) -> Result<Option<Closed>> {
        let has_penalty = venue.market.safeguards.has_penalty();
        let threshold = if has_penalty { Threshold::Backstop } else { Threshold::BelowMaintenance };
        let mut close = match CloseOut::at_mark(domain, venue, Extent::Exactly(None), threshold) {
            Err(Error::StalePrice) => {
                self.awaits_price = true;
                return Ok(None);
            }
            Err(Error::NotLiquidatable | Error::NotMostProfitable | Error::NoPosition) => return Ok(None),
            other => other?,
        };
        if close.is_bankrupt() && close.assets_remain {
            return Ok(None);
        }
        let share = close.share(Round::Up)?;
        close.pay(share)?;

        let (all, losing) = match close.side {
            Side::Buy => (&mut self.longs, &mut self.losing_longs),
            Side::Sell => (&mut self.shorts, &mut self.losing_shorts),
        };
        *all = all.plus(close.size)?;
        if close.lost_here() {
            *losing = losing.plus(close.size)?;
            self.most_from_pool = self.most_from_pool.plus(close.most_from_pool())?.min(Atoms::MAX_BALANCE);
        }
        self.shares = self.shares.plus(share)?;
        self.assets_remain |= close.assets_remain;
        close.commit(domain, venue).map(Some)
    }

    /// Fills the net position as one order, all or nothing, and settles with the pool once.
    #[inline(always)]
    pub fn finish(self, venue: &mut Venue, pool: &mut Pool, makers: impl Makers) -> Result<Resolved> {
        let none_included = if self.awaits_price { Error::StalePrice } else { Error::NotLiquidatable };
        ensure(!self.longs.max(self.shorts).is_zero(), none_included)?;
        let held = if self.longs >= self.shorts { Side::Buy } else { Side::Sell };
        let (side, size) = (held.opposite(), Lots(self.longs.0.abs_diff(self.shorts.0)));
        let swept = Sweep::run(venue, Demand { side, size, taker: Taker::Forced }, makers)?;
        ensure(swept.size == size, Error::InsufficientLiquidity)?;

        let market = venue.market;
        let beyond_mark = held.gain(size.at(market.mark)?, swept.notional)?;
        let to_pool = self.shares.plus(beyond_mark)?;
        if beyond_mark.is_negative() && to_pool.is_negative() {
            ensure(!self.assets_remain, Error::AssetsRemain)?;
            let losing = if held == Side::Buy { self.losing_longs } else { self.losing_shorts };
            ensure(size <= losing && to_pool.shortfall() <= self.most_from_pool, Error::PriceWorseThanMark)?;
        }
        pool.settle(to_pool, &market.params, venue.prices.now)?;
        venue.totals.collect_fee(swept.maker_fees)?;

        let price = mul_div(swept.notional.magnitude(), 1, size.0, Round::Down).map_or(market.mark, Price);
        Ok(Resolved { side, size, price, shares: self.shares, to_pool })
    }
}
