//! An exchange with two markets and a relayer.

use anyhow::{bail, Context, Result};
use ballast_client::{
    engine::{limits::DAY, Rate, Safeguards, Side},
    program::state::{roles, Change, MarketSetup},
    Decimal, Pubkey, Ticket,
};
use ballast_relayer::{
    api::{self, Hash, Margin, QuoteRequest, SignedOrder},
    client::{self, RelayerClient},
    Config, Relayer,
};
use ballast_sandbox::{world::keypair, Chain, Listing, Trader, Validator, World};
use std::{
    fmt::Debug,
    path::Path,
    time::{Duration, Instant},
};
use tempfile::TempDir;

pub const SOL: &str = "SOL-PERP";
const DEADLINE: Duration = Duration::from_secs(120);

pub struct Exchange {
    pub world: World<Validator>,
    pub api: RelayerClient,
    pub url: String,
    pub config: Config,
    pub relayer_key: Pubkey,
    relayer: Option<Relayer>,
    _directory: TempDir,
}

pub fn config(rpc_url: &str, ws_url: &str, database: &Path) -> Config {
    let mut config = Config::new(rpc_url, ws_url, keypair("relayer").into(), database);
    config.listen.set_port(0);
    config.poll_interval = Duration::from_millis(200);
    config.limits.requests_per_second = 0;
    config
}

impl Exchange {
    /// `SOL-PERP` and `BTC-PERP`, both at 100, with a price band of 20% and a taker fee of 0.1%. No relayer runs yet.
    pub async fn new() -> Result<Self> {
        Self::listed(|_| {}).await
    }

    /// The same, with changes to `SOL-PERP`.
    pub async fn listed(adjust: impl Fn(&mut Listing)) -> Result<Self> {
        let mut world = World::new(Validator::start().await?).await?;
        for name in [SOL, "BTC-PERP"] {
            let mut listing = Listing::perpetual(name, 100)?;
            let params = &mut listing.setup.params;
            (params.max_price_age, params.price_band) = (DAY, Rate::percent(20));
            (params.taker_fee, params.relayer_share) = (Rate(1_000_000), Rate::percent(40));
            if name == SOL {
                adjust(&mut listing);
            }
            world.list(listing).await?;
        }
        world.grant("keeper", roles::KEEPER).await?;
        world.launch().await?;
        let (relayer_key, directory) = (world.wallet("relayer").await?, TempDir::new()?);
        let config = config(&world.chain.rpc_url, &world.chain.ws_url, &directory.path().join("relayer.db"));
        let (api, url) = (RelayerClient::new(&world.chain.rpc_url)?, String::new());
        Ok(Self { world, api, url, config, relayer_key, relayer: None, _directory: directory })
    }

    /// With its relayer running, and Alice and Bob holding 10,000 each.
    pub async fn open(configure: impl FnOnce(&mut Config)) -> Result<(Self, Trader, Trader)> {
        Self::guarded(|_| {}, configure).await
    }

    /// The same, with changes to `SOL-PERP`.
    pub async fn guarded(
        adjust: impl Fn(&mut Listing),
        configure: impl FnOnce(&mut Config),
    ) -> Result<(Self, Trader, Trader)> {
        let mut exchange = Self::listed(adjust).await?;
        configure(&mut exchange.config);
        exchange.start().await?;
        let (alice, bob) = (exchange.world.trader("alice", 10_000).await?, exchange.world.trader("bob", 10_000).await?);
        Ok((exchange, alice, bob))
    }

    pub async fn start(&mut self) -> Result<()> {
        let relayer = Relayer::start(self.config.clone()).await?;
        (self.api, self.url) = (RelayerClient::new(&relayer.url())?, relayer.url());
        self.relayer = Some(relayer);
        Ok(())
    }

    pub async fn stop(&mut self) -> Result<()> {
        self.relayer.take().context("no relayer is running")?.stop().await
    }

    /// A limit order in `SOL-PERP` that names the relayer.
    pub async fn ticket(&mut self, trader: Trader, side: Side, size: i64, price: i64) -> Result<Ticket> {
        Ok(Ticket { relayer: Some(self.relayer_key), ..self.world.ticket(trader, 0, side, size, price).await? })
    }

    pub fn signed(&self, ticket: Ticket) -> Result<SignedOrder> {
        Ok(SignedOrder::new(&self.world.snapshot, &self.world.sign(ticket)?)?)
    }

    pub async fn place(&self, ticket: Ticket) -> Result<api::Order> {
        Ok(self.api.place(&self.signed(ticket)?).await?)
    }

    pub async fn limit(&mut self, trader: Trader, side: Side, size: i64, price: i64) -> Result<api::Order> {
        let ticket = self.ticket(trader, side, size, price).await?;
        self.place(ticket).await
    }

    /// A limit order whose size and price need not be whole.
    pub async fn fine_limit(&mut self, trader: Trader, side: Side, size: &str, price: &str) -> Result<api::Order> {
        let ticket = self.world.ticket(trader, 0, side, decimal(size), decimal(price)).await?;
        self.place(Ticket { relayer: Some(self.relayer_key), ..ticket }).await
    }

    /// A trader who is long 10 at 100, on this much before a fee of 1.
    pub async fn long(&mut self, name: &str, deposit: i64, seller: Trader) -> Result<Trader> {
        let trader = self.world.trader(name, deposit).await?;
        self.trade(trader, seller, 10).await.map(|()| trader)
    }

    /// Changes the safeguards of `SOL-PERP` through the timelock, and waits for the relayer to see a price after that.
    pub async fn safeguard(&mut self, adjust: impl FnOnce(&mut Safeguards)) -> Result<()> {
        let market = self.world.snapshot.market(0)?.account;
        let (mut safeguards, params) = (market.safeguards, market.state.params);
        adjust(&mut safeguards);
        let setup = MarketSetup { params, oracle: market.oracle, desk: market.desk };
        self.world.change(Change::UpdateGuardedMarket { market: 0, setup, safeguards }).await?;
        let changed_at = self.world.chain.now().await?;
        self.world.repost_prices().await?;
        until(async || Ok(self.api.market(SOL).await?.published_at), |at| *at >= changed_at).await.map(drop)
    }

    /// Withdraws whole quote tokens, and waits for the relayer to see it.
    pub async fn withdraw(&mut self, trader: Trader, amount: u64) -> Result<()> {
        let before = self.api.account(trader.account).await?.health.balance;
        self.world.refresh(&[trader.account]).await?;
        self.world.send(self.world.snapshot.withdraw(trader.account, amount * 1_000_000)?).await?;
        until(async || Ok(self.api.account(trader.account).await?.health.balance), |now| *now < before).await.map(drop)
    }

    /// The code with which the relayer refuses an order.
    pub async fn refusal(&self, ticket: Ticket) -> Result<String> {
        code(self.api.place(&self.signed(ticket)?).await)
    }

    /// Has both trade at 100, and waits for it.
    pub async fn trade(&mut self, buyer: Trader, seller: Trader, size: i64) -> Result<()> {
        self.limit(seller, Side::Sell, size, 100).await?;
        let buy = self.limit(buyer, Side::Buy, size, 100).await?;
        assert_eq!(self.finished(buy.hash).await?.filled, size.into());
        Ok(())
    }

    pub async fn finished(&self, hash: Hash) -> Result<api::Order> {
        until(async || Ok(self.api.order(hash).await?), api::Order::is_finished).await
    }

    pub async fn settled(&self) -> Result<()> {
        until(async || Ok(self.api.status().await?), |status| status.settling == 0).await.map(drop)
    }

    /// Moves `SOL-PERP` and waits for the relayer to see it.
    pub async fn set_price(&mut self, price: i64) -> Result<()> {
        self.world.set_price(0, price).await?.ok()?;
        until(async || Ok(self.api.market(SOL).await?.mark), |mark| *mark == price.into()).await.map(drop)
    }

    /// The size of a cross position in `SOL-PERP`, as the chain has it.
    pub async fn position(&mut self, trader: Trader) -> Result<Decimal> {
        self.world.refresh(&[trader.account]).await?;
        Ok(self.world.snapshot.account_view(&trader.account)?.cross.get(SOL).map_or(Decimal::ZERO, |it| it.size))
    }

    /// The book as "size@price" for the bids, a bar, and the asks.
    pub async fn book(&self) -> Result<String> {
        let book = self.api.book(SOL, None).await?;
        let side =
            |levels: &[api::Level]| levels.iter().map(|it| format!("{}@{}", it.size, it.price)).collect::<Vec<_>>();
        Ok([side(&book.bids), vec!["|".into()], side(&book.asks)].concat().join(" "))
    }

    /// The value of one line of `/metrics`, or 0 if it has none.
    pub async fn metric(&self, name: &str) -> Result<u64> {
        Ok(self.fine_metric(name).await?.parse()?)
    }

    pub async fn fine_metric(&self, name: &str) -> Result<String> {
        let text = reqwest::get(format!("{}/metrics", self.url)).await?.text().await?;
        let value =
            text.lines().find_map(|line| line.strip_prefix("ballast_relayer_")?.strip_prefix(name)?.strip_prefix(' '));
        Ok(value.unwrap_or("0").into())
    }
}

/// Asks for the liquidation of a cross position in `SOL-PERP`.
pub fn liquidation(keeper: Trader, target: Trader, size: Option<i64>) -> QuoteRequest {
    QuoteRequest::Liquidation {
        market: SOL.into(),
        signer: keeper.wallet.into(),
        account: target.account.into(),
        margin: Margin::Cross,
        size: size.map(Into::into),
        reward_account: keeper.account.into(),
    }
}

pub fn with_penalty(listing: &mut Listing) {
    listing.safeguards.liquidation_penalty = Rate::percent(1);
}

pub fn code<T: Debug>(result: client::Result<T>) -> Result<String> {
    match result {
        Ok(accepted) => bail!("it was not refused: {accepted:?}"),
        Err(error) => error.code().map(String::from).ok_or(error.into()),
    }
}

/// Why an order was cancelled.
pub fn reason(order: &api::Order) -> &str {
    order.reason.as_ref().map_or("", |reason| &reason.code)
}

pub fn decimal(text: &str) -> Decimal {
    text.parse().expect("a decimal")
}

/// Reads until the value passes.
pub async fn until<T: Debug>(mut read: impl AsyncFnMut() -> Result<T>, passes: impl Fn(&T) -> bool) -> Result<T> {
    let started = Instant::now();
    loop {
        let value = read().await?;
        if passes(&value) {
            return Ok(value);
        } else if started.elapsed() > DEADLINE {
            bail!("it never came to pass; the last value was {value:?}");
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}
