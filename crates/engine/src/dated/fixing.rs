//! The price at which a market ends: at expiry, or when its oracle has died.

use crate::{
    error::ensure, market::Pricing, oracle::Feed, units::seconds_between, Atoms, Error, Holding, Market, Price, Prices,
    Rate, Result,
};

/// What positions stand to gain and lose by the part of their settlement windows that has passed. The mark does not
/// show it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fixing {
    /// Net of the losses.
    pub gain: Atoms,
    pub losses: Atoms,
}

impl Fixing {
    #[inline(never)]
    pub fn of(holding: &Holding, market: &Market) -> Result<Self> {
        let (now, then) = (holding.size.at(market.index.price)?, holding.size.at(market.foreseen_price()?)?);
        let gain = holding.side().gain(now, then)?;
        Ok(Self { gain, losses: gain.shortfall() })
    }

    #[inline(never)]
    pub fn of_all(holdings: &[Holding], but_in: Option<u16>, prices: &Prices) -> Result<Self> {
        holdings.iter().filter(|holding| Some(holding.market) != but_in).try_fold(Self::default(), |sum, holding| {
            let own = Self::of(holding, prices.market(holding.market)?)?;
            Ok(Self { gain: sum.gain.plus(own.gain)?, losses: sum.losses.plus(own.losses)? })
        })
    }
}

impl Market {
    /// When the settlement window opens. Without one, that is at expiry.
    pub(crate) fn settlement_starts(&self) -> i64 {
        self.spec.expiry.saturating_sub(self.safeguards.settlement_window.into())
    }

    /// The price that the market will be fixed at if its index stays. Until the window opens, that is the index.
    pub fn foreseen_price(&self) -> Result<Price> {
        let index = self.index;
        let in_window = self.safeguards.settlement_window != 0 && index.published_at > self.settlement_starts();
        if !in_window || self.price_fixed != 0 {
            return Ok(index.price);
        }
        self.mean_with(index.price, index.published_at, i64::MAX).map(|(mean, _)| mean)
    }

    /// The settlement mean and its remainder, once `price` has stood between two times.
    fn mean_with(&self, price: Price, from: i64, until: i64) -> Result<(Price, u32)> {
        let seconds = seconds_between(from.max(self.settlement_starts()), until.min(self.spec.expiry));
        let (mean, remainder) = (self.watch.settlement_mean, self.watch.settlement_remainder);
        if seconds == 0 {
            return Ok((mean, remainder));
        }
        // A price is below 2^57 and a window below 2^17, so no step here can overflow.
        let window = u64::from(self.safeguards.settlement_window);
        let split = |amount: u64| amount.checked_div(window).zip(amount.checked_rem(window)).ok_or(Error::Overflow);
        let (each_second, rest) = split(price.0)?;
        let (carried, remainder) = split(rest.saturating_mul(seconds).saturating_add(remainder.into()))?;
        let added = each_second.saturating_mul(seconds).saturating_add(carried);
        Ok((Price(mean.0.saturating_add(added)), remainder as u32))
    }
}

impl Pricing<'_> {
    pub(crate) fn take_dated_index(&mut self, index: Feed) -> Result<()> {
        let market = &mut *self.market;
        // A market's first price stands for the time before it too.
        let stood = if market.index.price.0 == 0 { Feed { published_at: 0, ..index } } else { market.index };
        (market.watch.settlement_mean, market.watch.settlement_remainder) =
            market.mean_with(stood.price, stood.published_at, index.published_at)?;
        market.index = index;

        if index.published_at >= market.spec.expiry {
            let price =
                if market.safeguards.settlement_window == 0 { index.price } else { market.watch.settlement_mean };
            return self.fix_price(price);
        }
        let rates = market.desk.rates;
        self.carry_mark(index.price, &rates)
    }

    /// Fixes a market whose last price is a whole timelock old: a dated one at its mark, a perpetual at its index.
    pub fn wind_down(&mut self, timelock: u32) -> Result<()> {
        let market = &*self.market;
        ensure(market.price_fixed == 0, Error::MarketExpired)?;
        let silent_for = seconds_between(market.index.published_at, self.now);
        ensure(!market.index.is_fresh(self.now) && silent_for >= timelock.into(), Error::OracleAlive)?;
        self.fix_price(if market.is_dated() { market.mark } else { market.index.price })
    }

    /// The settlement price never goes stale.
    fn fix_price(&mut self, price: Price) -> Result<()> {
        self.set_mark(price)?;
        let market = &mut self.market.state;
        (market.price_fixed, market.premium, market.marked_at) = (1, Rate::ZERO, self.now);
        market.index = Feed { price, fresh_until: i64::MAX, ..market.index };
        Ok(())
    }
}
