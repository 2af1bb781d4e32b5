//! The markets and assets that an action may read, and the time at which it happens.

use crate::{AssetState, Error, Market, Result};

#[derive(Clone, Copy)]
pub struct Prices<'a> {
    /// In any order, and repeats do no harm. One at [`Prices::place_of`] its id is found without a search.
    pub markets: &'a [&'a Market],
    pub assets: &'a [&'a AssetState],
    pub now: i64,
}

impl<'a> Prices<'a> {
    pub const PLACES: usize = 32;

    #[inline(always)]
    pub fn place_of(id: u16) -> usize {
        usize::from(id) % Self::PLACES
    }

    /// The same prices, however old. For views, and for rules that read funding but no price.
    pub fn of_any_age(&self) -> Self {
        Self { now: i64::MIN, ..*self }
    }

    #[inline(always)]
    pub fn market(&self, id: u16) -> Result<&'a Market> {
        match self.markets.get(Self::place_of(id)) {
            Some(market) if market.id == id => Ok(market),
            _ => self.markets.iter().copied().find(|market| market.id == id).ok_or(Error::MissingMarket),
        }
    }

    #[inline(always)]
    pub fn fresh_market(&self, id: u16) -> Result<&'a Market> {
        let market = self.market(id)?;
        market.index.ensure_fresh(self.now)?;
        Ok(market)
    }

    pub fn asset(&self, id: u16) -> Result<&'a AssetState> {
        self.assets.iter().copied().find(|asset| asset.id == id).ok_or(Error::MissingAsset)
    }
}
