//! What stale prices may hide. They hold up a close-out only if its outcome hangs on them.

use crate::{AccountState, Atoms, Domain, Price, Prices, Rate, Result, Round, Side};

/// How far a stale price is taken to have moved.
const MOVE: Rate = Rate::percent(25);

/// What a domain would gain if each of its stale prices had moved in its favour.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Doubt {
    pub is_stale: bool,
    pub value: Atoms,
    /// The change in its maintenance at those prices.
    pub maintenance: Atoms,
}

impl Doubt {
    /// An isolated domain has only its own market's price, which the caller needs fresh.
    pub fn of(domain: &Domain, prices: &Prices) -> Result<Self> {
        match domain.isolated {
            Some(_) => Ok(Self::default()),
            None => Self::cross(domain.account, prices),
        }
    }

    #[inline(never)]
    pub fn cross(account: &AccountState, prices: &Prices) -> Result<Self> {
        let mut doubt = Self::default();
        for holding in account.positions() {
            let market = prices.market(holding.market)?;
            if !market.index.is_fresh(prices.now) {
                let notional = holding.size.at(market.mark)?;
                let gain = notional.times(MOVE, Round::Up)?;
                let moved = if holding.side() == Side::Buy { notional.plus(gain)? } else { notional.minus(gain)? };
                let change = market.maintenance_on(moved).minus(market.maintenance_on(notional))?;
                (doubt.value, doubt.maintenance) = (doubt.value.plus(gain)?, doubt.maintenance.plus(change)?);
                doubt.is_stale = true;
            }
        }
        for held in account.assets() {
            let asset = prices.asset(held.asset)?;
            if asset.params.weight != Rate::ZERO && !asset.feed.is_fresh(prices.now) {
                doubt.value = doubt.value.plus(asset.counted(held.amount)?.times(MOVE, Round::Up)?)?;
                doubt.is_stale = true;
            }
        }
        Ok(doubt)
    }

    /// The highest that a stale price is taken to have become.
    pub fn at_best(price: Price) -> Result<Price> {
        let price = Atoms::unsigned(price.0)?;
        Ok(Price(price.plus(price.times(MOVE, Round::Up)?)?.magnitude()))
    }
}
