//! Prices that wander about a centre, streamed as Pyth Lazer would stream them.

use super::exchange::OPENING_PRICES;
use anyhow::{ensure, Context, Result};
use ballast_client::{engine::Price, snapshot::MarketEntry, Decimal, SignedPrices};
use ballast_sandbox::lazer::{Endpoint, Quote, StandIn};
use rand::Rng;

/// Prices here are in millionths of the quote token, and moves in millionths of the price.
const DECIMALS: u32 = 6;
const MILLION: i64 = 1_000_000;
const LARGEST_STEP: i64 = 500;
/// A step takes back this fraction of the distance from the centre.
const PULL: i64 = 60;
/// How many times above or below its opening a price can be put.
const RANGE: i64 = 100;

pub struct Prices {
    underlyings: Vec<Underlying>,
    stream: StandIn,
    pub endpoint: Endpoint,
}

/// A base token. Every market and asset whose name starts with its name follows it.
struct Underlying {
    name: &'static str,
    feed: u32,
    opening: i64,
    centre: i64,
    price: i64,
}

impl Prices {
    /// Begins to stream them on a port, or with 0 on any free one.
    pub async fn opening(stream: StandIn, port: u16) -> Result<Self> {
        let open = |(name, feed, whole)| Underlying {
            name,
            feed,
            opening: whole,
            centre: whole * MILLION,
            price: whole * MILLION,
        };
        let prices = Self { underlyings: OPENING_PRICES.map(open).into(), endpoint: stream.serve(port).await?, stream };
        prices.publish().await.map(|_| prices)
    }

    pub fn wander(&mut self) {
        for Underlying { centre, price, .. } in &mut self.underlyings {
            let step = rand::rng().random_range(-LARGEST_STEP..=LARGEST_STEP);
            *price += *price * step / MILLION + (*centre - *price) / PULL;
        }
    }

    /// Makes `to` the price, and the centre, of what the market follows.
    pub fn recentre(&mut self, market: &str, to: Decimal) -> Result<()> {
        let underlying =
            self.underlyings.iter_mut().find(|it| market.starts_with(it.name)).context("it has no feed here")?;
        let (lowest, highest) = (underlying.opening * MILLION / RANGE, underlying.opening * MILLION * RANGE);
        let (lowest, highest) = (Decimal::new(lowest.into(), DECIMALS), Decimal::new(highest.into(), DECIMALS));
        ensure!((lowest..=highest).contains(&to), "the price of {market} must be from {lowest} to {highest}");
        underlying.centre = to.units(DECIMALS, "price")?;
        underlying.price = underlying.centre;
        Ok(())
    }

    /// What the mark will be once the market has taken the present price.
    pub fn mark(&self, market: &MarketEntry) -> Result<Price> {
        let price = self.of(&market.name).context("the market has no feed here")?;
        let per_lot = price.checked_mul(market.units.lot).context("the price is out of range")?;
        let index: u128 = per_lot.truncated(market.units.quote_decimals).units(market.units.quote_decimals, "price")?;
        let state = market.state();
        Ok(Price((index * u128::from(state.mark.0) / u128::from(state.index.price.0.max(1))).try_into()?))
    }

    /// Streams the present prices, and returns their first message.
    pub async fn publish(&self) -> Result<SignedPrices> {
        let quotes = self.underlyings.iter().map(|it| Quote::new(it.feed, Decimal::new(it.price.into(), DECIMALS)));
        self.stream.publish(&Vec::from_iter(quotes)).await
    }

    fn of(&self, name: &str) -> Option<Decimal> {
        self.underlyings.iter().find(|it| name.starts_with(it.name)).map(|it| Decimal::new(it.price.into(), DECIMALS))
    }
}
