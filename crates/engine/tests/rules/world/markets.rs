//! Listing markets and assets, their prices, and time.

use super::*;
use ballast_engine::{
    dated::{DeskLimits, DeskRates},
    market::{modes, Pricing},
    oracle::OraclePrice,
};

pub const ETH: usize = 0;
pub const SOL: usize = 1;
/// The shortest that an exchange can have.
pub const TIMELOCK: u32 = HOUR;

/// A perpetual whose lot is one token and whose tick is one atom.
pub fn spec() -> MarketSpec {
    let mut name = [0; 24];
    name[..8].copy_from_slice(b"ETH-PERP");
    MarketSpec { name, lot: Increment::ONE, tick: Increment::ONE, max_price: Price(1 << 36), ..MarketSpec::default() }
}

pub fn params() -> MarketParams {
    MarketParams {
        initial_margin: percent(10),
        maintenance_margin: percent(5),
        liquidator_share: percent(50),
        insurance_share: percent(30),
        price_band: percent(100),
        mark_window: 100,
        max_price_age: 30,
        max_confidence: percent(2),
        funding_interval: HOUR,
        funding_cap: percent(1),
        max_open_interest: Lots(1 << 20),
        insurance_draw_limit: Atoms::MAX_BALANCE,
        unstake_cooldown: DAY,
        deleverage_delay: 60,
        desk_max_rate: Rate::ONE,
        desk_max_spread: percent(5),
        desk_max_rate_age: HOUR,
        liquidation_modes: modes::ALL,
        ..MarketParams::default()
    }
}

/// Counts for 80% and sells at 10% off.
pub fn asset_params() -> AssetParams {
    AssetParams {
        deposit_cap: 1_000_000,
        weight: percent(80),
        discount: percent(10),
        max_price_age: 30,
        max_confidence: percent(2),
    }
}

impl World {
    pub fn list(&mut self, spec: MarketSpec, params: MarketParams, price: u64) -> usize {
        let market = self.markets.len();
        self.markets.push(Market::new(market as u16, spec, params, Safeguards::default(), self.now).unwrap());
        self.trails.push(Default::default());
        self.totals.push(Totals::default());
        self.pools.push(Pool::default());
        self.price(market, price);
        market
    }

    pub fn list_dated(&mut self, term: u32, price: u64) -> usize {
        self.list(MarketSpec { expiry: self.now + i64::from(term), ..spec() }, params(), price)
    }

    /// The price is for a whole token.
    pub fn list_asset(&mut self, decimals: u8, params: AssetParams, price: u64) -> usize {
        let asset = self.assets.len();
        self.assets.push(AssetState::new(asset as u16, decimals, 0, Price(1 << 36), params).unwrap());
        self.asset_vaults.push(0);
        self.asset_price(asset, price);
        asset
    }

    pub fn configure(&mut self, market: usize, change: impl FnOnce(&mut MarketParams)) {
        let mut params = self.markets[market].params;
        change(&mut params);
        self.set_params(market, params, self.markets[market].safeguards).unwrap();
    }

    pub fn guard(&mut self, market: usize, change: impl FnOnce(&mut Safeguards)) {
        let mut safeguards = self.markets[market].safeguards;
        change(&mut safeguards);
        self.set_params(market, self.markets[market].params, safeguards).unwrap();
    }

    pub fn set_params(&mut self, market: usize, params: MarketParams, safeguards: Safeguards) -> Result<()> {
        self.reprice(market, |pricing| pricing.configure(params, safeguards))
    }

    pub fn reprice<T>(&mut self, market: usize, action: impl FnOnce(&mut Pricing) -> Result<T>) -> Result<T> {
        let (market, totals, trail) = (&mut self.markets[market], &mut self.totals[market], &mut self.trails[market]);
        let before = (*market, *totals, *trail);
        let result = action(&mut Pricing { market, totals, trail, now: self.now });
        match &result {
            Ok(_) => self.audit_repricing(&before.0, &before.1),
            Err(reason) => assert!((*market, *totals, *trail) == before, "a refusal with {reason:?} changed something"),
        }
        result
    }

    pub fn stated(&self, price: u64) -> OraclePrice {
        OraclePrice { price: price as i64, confidence: 0, exponent: 0, published_at: self.now }
    }

    /// A price of the same second as the last comes a microsecond after it.
    pub fn post(&mut self, market: usize, stated: OraclePrice) -> Result<()> {
        let state = &self.markets[market];
        let micros = if stated.published_at == state.index.published_at { state.watch.published_micros + 1 } else { 0 };
        self.post_at(market, stated, micros)
    }

    pub fn post_at(&mut self, market: usize, stated: OraclePrice, micros: u32) -> Result<()> {
        self.reprice(market, |pricing| pricing.update_price(&stated, micros))
    }

    pub fn price(&mut self, market: usize, price: u64) {
        self.post(market, self.stated(price)).unwrap();
    }

    pub fn asset_price(&mut self, asset: usize, price: u64) {
        let (stated, state) = (self.stated(price), &mut self.assets[asset]);
        let micros = if state.feed.published_at == self.now { state.published_micros + 1 } else { 0 };
        state.update_price(&stated, micros, self.now).unwrap();
    }

    pub fn mark(&self, market: usize) -> u64 {
        self.markets[market].mark.0
    }

    /// Time passes, and every oracle repeats its price.
    pub fn wait(&mut self, seconds: u32) {
        self.wait_in_silence(seconds);
        (0..self.markets.len()).for_each(|market| self.repeat_price(market));
        for asset in 0..self.assets.len() {
            self.asset_price(asset, self.assets[asset].feed.price.0);
        }
    }

    pub fn repeat_price(&mut self, market: usize) {
        self.price(market, self.markets[market].index.price.0);
    }

    /// Time passes, and only one market's oracle repeats its price.
    pub fn wait_with_only(&mut self, market: usize, seconds: u32) {
        self.wait_in_silence(seconds);
        self.repeat_price(market);
    }

    pub fn wait_in_silence(&mut self, seconds: u32) {
        self.now += i64::from(seconds);
    }

    pub fn update_funding(&mut self, market: usize) -> Result<Rate> {
        self.reprice(market, |pricing| pricing.update_funding())
    }

    /// An hour passes, for which longs pay shorts `rate` on top of the premium.
    pub fn charge_funding(&mut self, market: usize, rate: Rate) {
        self.configure(market, |params| (params.funding_interest, params.funding_cap) = (rate, percent(50)));
        self.wait(HOUR);
        self.update_funding(market).unwrap();
    }

    pub fn post_rates(&mut self, market: usize, rates: DeskRates) -> Result<()> {
        self.post_rates_within(market, rates, DeskLimits::default())
    }

    pub fn post_rates_within(&mut self, market: usize, rates: DeskRates, limits: DeskLimits) -> Result<()> {
        self.reprice(market, |pricing| pricing.post_rates(rates, limits))
    }

    pub fn post_premium(&mut self, market: usize, premium: Rate) -> Result<Rate> {
        self.reprice(market, |pricing| pricing.post_premium(premium))
    }

    /// Every other oracle goes on.
    pub fn expire_at(&mut self, market: usize, price: u64) {
        self.now = self.markets[market].spec.expiry;
        self.price(market, price);
        self.wait(0);
    }

    pub fn wind_down(&mut self, market: usize) -> Result<()> {
        self.reprice(market, |pricing| pricing.wind_down(TIMELOCK))
    }

    pub fn wind_up(&mut self, market: usize, heir: usize) -> Result<Atoms> {
        self.step(|world, _| {
            let [pool, heir] = world.pools.get_disjoint_mut([market, heir]).unwrap();
            dated::wind_up(&world.markets[market], &mut world.totals[market], pool, heir)
        })
    }
}
