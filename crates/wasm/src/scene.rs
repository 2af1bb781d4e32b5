//! One domain with the markets and assets that it needs, and the figures that describe it.

use crate::{
    wire::{Input, Output},
    TOO_LARGE,
};
use ballast_engine::{
    limits::{MAX_ASSETS, MAX_POSITIONS},
    views::PositionView,
    AccountState, AssetState, Domain, IsolatedState, Market, Prices, Result,
};
use bytemuck::Pod;

pub struct Scene {
    pub trader: Trader,
    pub world: World,
}

pub struct Trader {
    account: AccountState,
    isolated: Option<IsolatedState>,
}

pub struct World {
    /// Those of a full account, and the one in which it trades.
    markets: List<Market, { MAX_POSITIONS + 1 }>,
    assets: List<AssetState, MAX_ASSETS>,
}

impl Scene {
    pub fn read(input: &mut Input) -> Result<Self> {
        let account = input.read()?;
        let isolated = if input.flag()? { Some(input.read()?) } else { None };
        let mut world = World { markets: List::read(input, Input::market)?, assets: List::read(input, Input::read)? };
        // Prices of any age count. `Prices::of_any_age` would do that by stopping the clock, which lifts gap holds.
        world.markets.items.iter_mut().for_each(|market| market.index.fresh_until = i64::MAX);
        world.assets.items.iter_mut().for_each(|asset| asset.feed.fresh_until = i64::MAX);
        Ok(Self { trader: Trader { account, isolated }, world })
    }
}

impl Trader {
    pub fn domain(&mut self) -> Domain<'_> {
        Domain { account: &mut self.account, isolated: self.isolated.as_mut() }
    }
}

impl World {
    pub fn with_prices(&self, now: i64, query: impl FnOnce(&Prices) -> Result<()>) -> Result<()> {
        let (markets, assets) = (self.markets.items.each_ref(), self.assets.items.each_ref());
        query(&Prices { markets: &markets[..self.markets.count], assets: &assets[..self.assets.count], now })
    }
}

/// A count byte, then that many items.
struct List<T, const N: usize> {
    items: [T; N],
    count: usize,
}

impl<T: Pod, const N: usize> List<T, N> {
    fn read(input: &mut Input, read_item: fn(&mut Input) -> Result<T>) -> Result<Self> {
        let mut list = Self { items: [T::zeroed(); N], count: input.read::<u8>()?.into() };
        for item in list.items.get_mut(..list.count).ok_or(TOO_LARGE)? {
            *item = read_item(input)?;
        }
        Ok(list)
    }
}

/// Nine numbers for the health, then nine for each open position.
pub fn write_domain(domain: &Domain, prices: &Prices, output: &mut Output) -> Result<()> {
    let health = domain.health(prices)?;
    output.push(health.status() as u8)?;
    output.amounts([health.balance(), health.pending_funding(), health.assets, health.value])?;
    output.amounts([health.initial, health.maintenance, health.required, health.withdrawable()?])?;

    let holdings = match &domain.isolated {
        Some(position) => core::slice::from_ref(&position.holding),
        None => domain.account.positions(),
    };
    for holding in holdings.iter().filter(|holding| holding.is_open()) {
        let view = PositionView::new(holding, prices.market(holding.market)?, domain.isolated.is_some(), &health)?;
        output.push(holding.market)?;
        output.push(holding.signed_size())?;
        output.push(holding.leverage.0)?;
        output.push(holding.at_desk)?;
        output.amounts([holding.cost, view.pnl])?;
        [view.entry, view.liquidation_price, view.bankruptcy_price]
            .iter()
            .try_for_each(|price| output.push(price.0))?;
    }
    Ok(())
}
