//! A whole exchange in memory. It calls the engine as the program does, and keeps the vaults that the program would.

mod audit;
mod markets;
mod money;
mod people;
mod trades;

pub use ballast_engine::{
    limits::*,
    Error::*,
    Side::*,
    Status::{Bankrupt, Healthy, MarginCall},
    *,
};
pub use markets::*;
pub use people::*;
pub use trades::*;

pub const START: i64 = 1_800_000_000;

#[derive(Clone)]
pub struct World {
    pub now: i64,
    pub markets: Vec<Market>,
    pub totals: Vec<Totals>,
    pub trails: Vec<market::Trail>,
    pub pools: Vec<Pool>,
    pub assets: Vec<AssetState>,
    pub traders: Vec<Trader>,
    pub vault: i128,
    pub asset_vaults: Vec<u64>,
    /// What became of each maker's order in the last trade.
    pub offers: Vec<sweep::Offer>,
    pub pauses: insurance::WithdrawalPauses,
    pub liquidations_open_since: i64,
    pub outflow_limit: outflow::OutflowLimit,
    /// Under the quote vault.
    pub outflow_floor: outflow::OutflowFloor,
    last_nonce: u64,
}

pub fn atoms(amount: i64) -> Atoms {
    Atoms::new(amount).unwrap()
}

pub fn percent(percent: i32) -> Rate {
    Rate::percent(percent)
}

/// Hundredths of a percent.
pub fn bps(points: i32) -> Rate {
    Rate(points * 100_000)
}

impl World {
    pub fn empty() -> Self {
        Self {
            now: START,
            markets: vec![],
            totals: vec![],
            trails: vec![],
            pools: vec![],
            assets: vec![],
            traders: vec![Trader::new(); TRADERS],
            vault: 0,
            asset_vaults: vec![],
            offers: vec![],
            pauses: Default::default(),
            liquidations_open_since: 0,
            outflow_limit: Default::default(),
            outflow_floor: Default::default(),
            last_nonce: 0,
        }
    }

    /// `ETH` and `SOL` at 100, with margins of 10% and 5% and no fees. Everyone but Alice, the keeper and the relayer
    /// has a million.
    pub fn new() -> Self {
        let mut world = Self::empty();
        world.list(spec(), params(), 100);
        world.list(spec(), params(), 100);
        for who in [BOB, CAROL, DAVE, DESK] {
            world.deposit(who, RICH).unwrap();
        }
        world
    }

    pub fn where_alice_has(amount: i64) -> Self {
        let mut world = Self::new();
        world.deposit(ALICE, amount).unwrap();
        world
    }

    pub fn with_prices<T>(&self, read: impl FnOnce(&Prices) -> T) -> T {
        let (markets, assets): (Vec<_>, Vec<_>) = (self.markets.iter().collect(), self.assets.iter().collect());
        read(&Prices { markets: &markets, assets: &assets, now: self.now })
    }

    /// Runs an action that must itself change nothing when it is refused.
    fn step<T>(&mut self, action: impl FnOnce(&mut Self, &Prices) -> Result<T>) -> Result<T> {
        let before = self.clone();
        let result = before.with_prices(|prices| action(self, prices));
        match &result {
            Ok(_) => self.audit(),
            Err(reason) => assert!(self.holds_the_same_as(&before), "a refusal with {reason:?} changed something"),
        }
        result
    }

    /// Runs an action that books makers as it goes, and drops its writes if it fails, as a transaction does.
    fn transaction<T>(&mut self, action: impl FnOnce(&mut Self, &Prices) -> Result<T>) -> Result<T> {
        self.offers.clear();
        let before = self.clone();
        let result = before.with_prices(|prices| action(self, prices));
        match &result {
            Ok(_) => self.audit(),
            Err(_) => *self = before,
        }
        result
    }

    pub fn account(&self, who: Who) -> &AccountState {
        &self.traders[who.trader].account
    }

    /// The cross balance, before unsettled funding.
    pub fn cash(&self, who: Who) -> i64 {
        self.account(who).cash.get()
    }

    pub fn isolated(&self, market: usize, who: Who) -> &IsolatedState {
        &self.traders[who.trader].isolated[market]
    }

    pub fn holding(&self, market: usize, who: Who) -> Holding {
        if who.is_isolated {
            self.isolated(market, who).holding
        } else {
            self.account(who).position(market as u16).copied().unwrap_or_default()
        }
    }

    /// Signed size and cost.
    pub fn position(&self, market: usize, who: Who) -> (i64, i64) {
        let holding = self.holding(market, who);
        (holding.signed_size(), holding.cost.get())
    }

    pub fn size(&self, market: usize, who: Who) -> i64 {
        self.position(market, who).0
    }

    pub fn margin(&self, market: usize, who: Who) -> i64 {
        self.isolated(market, who).margin.get()
    }

    /// At prices of any age. The market matters only for an isolated domain.
    pub fn health(&self, market: usize, who: Who) -> Health {
        self.with_prices(|prices| self.health_at(prices, market, who))
    }

    fn health_at(&self, prices: &Prices, market: usize, who: Who) -> Health {
        match who.is_isolated {
            true => Health::isolated(self.isolated(market, who), &prices.of_any_age()).unwrap(),
            false => Health::cross(self.account(who), &prices.of_any_age()).unwrap(),
        }
    }

    pub fn status(&self, market: usize, who: Who) -> Status {
        self.health(market, who).status()
    }

    pub fn value(&self, market: usize, who: Who) -> i64 {
        self.health(market, who).value.get()
    }

    pub fn withdrawable(&self, market: usize, who: Who) -> i64 {
        self.health(market, who).withdrawable().unwrap().get()
    }

    pub fn insurance(&self, market: usize) -> i64 {
        self.pools[market].balance.get()
    }

    pub fn fees(&self, market: usize) -> i64 {
        self.totals[market].fees().unwrap().get()
    }
}
