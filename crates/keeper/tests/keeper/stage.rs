//! An exchange with ETH and BTC at 100, a rich `whale` on the other side of every trade, and a keeper's wallet.

use anyhow::Result;
use ballast_client::{
    engine::{order::flags, AssetParams, Atoms, Rate, Side, Status},
    Decimal, DomainKey, Snapshot,
};
use ballast_keeper::{
    decide::{decide, Delivery, Obstacle, Policy, Way},
    Ledger, Subject,
};
use ballast_sandbox::{Chain, Listing, Trader, Vm, World};

pub const ETH: u16 = 0;
pub const BTC: u16 = 1;
pub const SOL: u16 = 0;
pub const TERM: u32 = 86_400;

pub struct Stage<C> {
    pub world: World<C>,
    pub keeper: Trader,
    pub whale: Trader,
}

pub fn usd(whole: u64) -> Atoms {
    Atoms::unsigned(whole * 1_000_000).unwrap()
}

/// Makes a market expire one [`TERM`] after it is listed.
pub fn dated(listing: &mut Listing, now: i64) {
    listing.spec.expiry = now + i64::from(TERM);
}

pub fn with_penalty(listing: &mut Listing, _: i64) {
    listing.safeguards.liquidation_penalty = Rate::percent(1);
}

impl<C: Chain> Stage<C> {
    /// The keeper has these roles and 10,000. `tune` changes the listing of ETH. SOL is collateral at 100.
    pub async fn on(chain: C, roles: u8, tune: impl FnOnce(&mut Listing, i64)) -> Result<Self> {
        let mut world = World::new(chain).await?;
        let [mut eth, mut btc] = [Listing::perpetual("ETH", 100)?, Listing::perpetual("BTC", 100)?];
        (eth.setup.params.max_price_age, btc.setup.params.max_price_age) = (3000, 3000);
        tune(&mut eth, world.chain.now().await?);
        world.list(eth).await?;
        world.list(btc).await?;
        let (weight, discount) = (Rate::percent(80), Rate::percent(5));
        let params = AssetParams { weight, discount, max_price_age: 3000, ..AssetParams::default() };
        world.list_asset("SOL", 9, 100.into(), params).await?;
        if roles != 0 {
            world.grant("keeper", roles).await?;
        }
        world.launch().await?;
        let (keeper, whale) = (world.trader("keeper", 10_000).await?, world.trader("whale", 1_000_000).await?);
        Ok(Self { world, keeper, whale })
    }

    /// A new trader, long 10 ETH on a deposit.
    pub async fn long(&mut self, name: &str, deposit: i64) -> Result<Trader> {
        let trader = self.world.trader(name, deposit).await?;
        self.open(trader.cross(), ETH, Side::Buy, 10).await.map(|()| trader)
    }

    /// A new trader, long 10 ETH on 100 of isolated margin, with 50 more in its cross balance.
    pub async fn isolated_long(&mut self, name: &str) -> Result<Trader> {
        let trader = self.world.trader(name, 150).await?;
        self.open(trader.isolated(), ETH, Side::Buy, 10).await.map(|()| trader)
    }

    /// A new trader, long 10 ETH on no quote and 2 SOL, which count for 160.
    pub async fn long_on_collateral(&mut self, name: &str) -> Result<Trader> {
        let (world, amount) = (&mut self.world, 2_000_000_000);
        let trader = world.trader(name, 0).await?;
        world.send(world.mint_plan(&trader.wallet, &world.snapshot.asset(SOL)?.account.vault, amount)?).await?;
        world.send(world.snapshot.deposit_asset(trader.wallet, trader.account, SOL, amount)?).await?;
        self.open(trader.cross(), ETH, Side::Buy, 10).await.map(|()| trader)
    }

    /// Trades with the whale at the mark.
    pub async fn open(&mut self, domain: DomainKey, market: u16, side: Side, size: i64) -> Result<()> {
        let (world, whale) = (&mut self.world, self.whale);
        let trader = Trader { wallet: world.snapshot.account(&domain.account)?.owner, account: domain.account };
        let mark = world.snapshot.market_view(market)?.mark;
        let maker = world.ticket(whale, market, side.opposite(), size, mark).await?;
        let taker = world.ticket(trader, market, side, size, mark).await?;
        let taker = if domain.isolated { taker.with(flags::ISOLATED) } else { taker };
        world.trade(whale, taker, &[maker]).await?.ok()?;
        Ok(())
    }

    pub async fn set_price(&mut self, market: u16, price: i64) -> Result<()> {
        Ok(self.world.set_price(market, price).await?.ok().map(drop)?)
    }

    /// Writes the market's Pyth account, and leaves the rest to a keeper. A price counts only in a new second.
    pub async fn publish(&mut self, market: u16, price: i64) -> Result<()> {
        self.world.chain.advance(1).await?;
        self.world.publish(self.world.snapshot.market(market)?.account.oracle, price.into()).await.map(drop)
    }

    pub async fn insure(&mut self, market: u16, whole: u64) -> Result<()> {
        let (world, amount) = (&mut self.world, usd(whole).magnitude());
        world.mint_quote(&self.whale.wallet, amount).await?;
        world.send(world.snapshot.fund_insurance(self.whale.wallet, market, amount)?).await.map(drop)
    }

    /// A new wallet with a stake in the pool of ETH.
    pub async fn staker(&mut self, name: &str, whole: u64) -> Result<Trader> {
        let (world, amount) = (&mut self.world, usd(whole).magnitude());
        let staker = world.named(name).await?;
        world.mint_quote(&staker.wallet, amount).await?;
        world.send(world.snapshot.stake_insurance(staker.wallet, ETH, amount)?).await.map(|_| staker)
    }

    /// Negative for a short, and zero without a position.
    pub fn size(&self, domain: DomainKey, market: u16) -> Decimal {
        let lots = self.world.snapshot.holding(domain, market).map_or(0, |holding| holding.signed_size());
        self.world.snapshot.markets[&market].units.show_signed_size(lots.into())
    }

    pub fn balance(&self, trader: Trader) -> Decimal {
        self.world.snapshot.account_view(&trader.account).unwrap().balance
    }

    pub async fn assert_vault_adds_up(&mut self) -> Result<()> {
        assert_eq!(self.world.snapshot.claims()?.total()?.magnitude(), self.world.vault_balance().await?);
        Ok(())
    }
}

/// The domains that are below maintenance or worse, by the SDK's own reckoning.
pub fn unhealthy(snapshot: &Snapshot) -> Vec<Subject> {
    let cross = snapshot.accounts.keys().map(|account| Subject::cross(*account));
    let isolated = snapshot.positions.keys().map(|(account, market)| Subject::isolated(*account, *market));
    let status = |subject: &Subject| snapshot.health(subject.key(), subject.isolated_in.unwrap_or(0)).unwrap().status();
    let mut found: Vec<_> = cross.chain(isolated).filter(|it| status(it) >= Status::BelowMaintenance).collect();
    found.sort();
    found
}

impl Stage<Vm> {
    pub async fn new(roles: u8) -> Result<Self> {
        Self::on(Vm::default(), roles, |_, _| {}).await
    }

    pub fn policy(&self, capital: u64) -> Policy {
        let Trader { wallet, account } = self.keeper;
        Policy { wallet, account, capital_limit: usd(capital), ..Policy::default() }
    }

    /// A ledger of everything on the chain.
    pub async fn ledger(&mut self) -> Result<Ledger> {
        let snapshot = &self.world.snapshot;
        let markets =
            snapshot.markets.values().map(|it| it.address).chain(snapshot.assets.values().map(|it| it.address));
        let traders = snapshot.accounts.keys().copied().chain(snapshot.positions.values().map(|(address, _)| *address));
        let (addresses, mut ledger) = (markets.chain(traders).collect::<Vec<_>>(), Ledger::new(snapshot.addresses));
        for (address, account) in addresses.iter().zip(self.world.chain.accounts(&addresses).await?) {
            ledger.insert(*address, &account.unwrap().data);
        }
        ledger.recheck();
        Ok(ledger)
    }

    /// Plays the keeper until it has no step left. Every step must land. Returns their kinds.
    pub async fn keep(&mut self, policy: &Policy) -> Result<Vec<&'static str>> {
        let (mut kinds, mut policy) = (Vec::new(), policy.clone());
        loop {
            let mut waiting: Vec<_> = self.ledger().await?.watched().keys().copied().collect();
            waiting.sort();
            let (before, now) = (kinds.len(), self.world.chain.now().await?);
            for way in Way::ALL {
                for step in decide(way, &self.world.snapshot, &policy, now, &waiting).steps {
                    let Delivery::Direct(plan) = step.delivery else { continue };
                    self.world.send(plan).await?;
                    waiting.retain(|subject| !step.subjects.contains(subject));
                    policy.bad_debt_limit = policy.bad_debt_limit.minus(step.bad_debt)?;
                    kinds.push(step.kind);
                }
            }
            assert!(kinds.len() < 100, "the keeper does not come to rest: {kinds:?}");
            if kinds.len() == before {
                return self.assert_vault_adds_up().await.map(|()| kinds);
            }
        }
    }

    pub async fn obstacle(&mut self, way: Way, policy: &Policy, trader: Trader) -> Result<Option<Obstacle>> {
        let now = self.world.chain.now().await?;
        let mut decision = decide(way, &self.world.snapshot, policy, now, &[Subject::cross(trader.account)]);
        Ok(decision.obstacles.pop().map(|(_, obstacle)| obstacle))
    }
}
