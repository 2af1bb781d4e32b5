//! The exchange on which everything is measured: fees, a rebate and a relayer's share on, and funding to settle.

use anyhow::Result;
use ballast_client::{
    engine::{
        dated::DeskRates,
        limits::{DAY, HOUR, MAX_ASSETS, MAX_POSITIONS},
        market::Tier,
        order::flags,
        AssetParams, Atoms, Lots, MarketParams, Price, Rate, Safeguards, Side,
    },
    program::state::{roles, Change, MarketSetup},
    Plan, SignedTicket,
};
use ballast_sandbox::{Chain, Listing, Trader, Vm, World};

/// The market that is traded. The others are only held.
pub const MARKET: u16 = 0;
pub const DATED: u16 = MAX_POSITIONS as u16;
pub const PRICE: i64 = 140;

#[derive(Clone)]
pub struct Stage {
    pub world: World<Vm>,
    /// Submits every trade, and is the liquidator and keeper too.
    pub relayer: Trader,
    /// Takes the other side of the positions that traders start with.
    house: Trader,
    traders: usize,
}

impl Stage {
    pub async fn new(mut world: World<Vm>) -> Result<Self> {
        for id in 0..MAX_POSITIONS {
            world.list(listing(&format!("M{id}-PERP"))?).await?;
        }
        let mut dated = listing("M0-3M")?;
        dated.spec.expiry = world.chain.now().await? + i64::from(91 * DAY);
        dated.setup.desk = world.named("house").await?.account;
        dated.setup.params.desk_max_rate_age = DAY;
        world.list(dated).await?;
        let params = AssetParams { weight: Rate::percent(80), max_price_age: 30, ..AssetParams::default() };
        for id in 0..MAX_ASSETS {
            world.list_asset(&format!("A{id}"), 9, PRICE.into(), params).await?;
        }
        world.grant("relayer", roles::ALL).await?;
        world.launch().await?;

        let (relayer, house) = (world.trader("relayer", 100_000).await?, world.trader("house", 10_000_000).await?);
        let rates = DeskRates {
            base_lend: Rate(29_000_000),
            base_borrow: Rate(31_000_000),
            quote_lend: Rate(99_000_000),
            quote_borrow: Rate(101_000_000),
            spread: Rate(1_000_000),
            interest_cap: Price(u64::MAX),
            padding: 0,
        };
        world.send(world.snapshot.post_rates(house.wallet, DATED, rates)?).await?;
        world.mint_quote(&relayer.wallet, 1_000_000_000).await?;
        world.send(world.snapshot.fund_insurance(relayer.wallet, MARKET, 1_000_000_000)?).await?;
        Ok(Self { world, relayer, house, traders: 0 })
    }

    /// All but `isolated_only`, which would refuse the cross trades that are measured. Every position lies in the
    /// highest of three tiers, which costs the most.
    pub async fn turn_on_safeguards(&mut self) -> Result<()> {
        let tier = |step: i32| Tier {
            above: Atoms::from(step * 100_000_000),
            initial_margin: Rate(100_000_000 + step * 1_000_000),
            maintenance_margin: Rate(50_000_000 + step * 500_000),
        };
        let safeguards = Safeguards {
            margin_tiers: [1, 2, 3].map(tier),
            min_size: Lots(10),
            max_size: Lots(1_000_000),
            liquidation_penalty: Rate::percent(1),
            gap_hold: 10,
            ..Safeguards::default()
        };
        let market = self.world.snapshot.market(MARKET)?.account;
        let params = MarketParams { premium_authority: self.relayer.wallet.to_bytes(), ..market.state.params };
        let setup = MarketSetup { params, oracle: market.oracle, desk: market.desk };
        self.world.change(Change::UpdateGuardedMarket { market: MARKET, setup, safeguards }).await?;
        self.world.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await?;
        self.world.repost_prices().await
    }

    /// A new trader who holds 10 on `side` of [`MARKET`], and as much of each further market up to `positions`.
    pub async fn holder(&mut self, deposit: i64, side: Side, positions: u16) -> Result<Trader> {
        self.traders += 1;
        let trader = self.world.trader(&format!("trader {}", self.traders), deposit).await?;
        for market in (0..positions).rev() {
            self.open(trader, market, side, 0).await?;
        }
        Ok(trader)
    }

    pub async fn holders(&mut self, count: usize, deposit: i64, side: Side) -> Result<Vec<Trader>> {
        let mut traders = Vec::new();
        for _ in 0..count {
            traders.push(self.holder(deposit, side, 1).await?);
        }
        Ok(traders)
    }

    /// Opens 10 against the house, with these order flags.
    pub async fn open(&mut self, trader: Trader, market: u16, side: Side, with: u32) -> Result<()> {
        let taker = self.world.ticket(trader, market, side, 10, PRICE).await?.with(with);
        let maker = self.world.ticket(self.house, market, side.opposite(), 10, PRICE).await?;
        self.world.trade(self.relayer, taker, &[maker]).await?.ok()?;
        Ok(())
    }

    /// Charges an interval in every market, so that each position has funding to settle.
    pub async fn accrue_funding(&mut self) -> Result<()> {
        self.pass_an_hour().await?;
        for market in 0..DATED {
            self.world.send(self.world.snapshot.update_funding(market)?).await?;
        }
        Ok(())
    }

    pub async fn pass_an_hour(&mut self) -> Result<()> {
        self.world.chain.advance(HOUR).await?;
        self.world.repost_prices().await
    }

    /// An order in [`MARKET`] at the mark, which names the relayer.
    pub async fn order(&mut self, trader: Trader, side: Side, size: i64, isolated: bool) -> Result<SignedTicket> {
        let market = self.world.snapshot.market(MARKET)?;
        let price = market.units.show_price(market.state().mark);
        let mut ticket = self.world.ticket(trader, MARKET, side, size, price).await?;
        ticket.relayer = Some(self.relayer.wallet);
        self.world.sign(ticket.with(if isolated { flags::ISOLATED } else { 0 }))
    }

    pub async fn orders(&mut self, traders: &[Trader], side: Side, size: i64) -> Result<Vec<SignedTicket>> {
        let mut orders = Vec::new();
        for trader in traders {
            orders.push(self.order(*trader, side, size, false).await?);
        }
        Ok(orders)
    }

    pub fn matching(&self, taker: &SignedTicket, makers: &[SignedTicket]) -> Result<Plan> {
        Ok(self.world.snapshot.match_orders(self.relayer.wallet, self.relayer.account, taker, makers)?)
    }
}

fn listing(name: &str) -> Result<Listing> {
    let mut listing = Listing::perpetual(name, PRICE)?;
    let params = &mut listing.setup.params;
    (params.taker_fee, params.maker_fee, params.relayer_share) = (Rate(500_000), Rate(-100_000), Rate::percent(40));
    params.funding_interest = Rate(12_345);
    Ok(listing)
}
