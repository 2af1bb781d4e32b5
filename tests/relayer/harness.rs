//! An exchange with two markets and a relayer.

use anyhow::{bail, Context, Result};
use ballast_client::{
    engine::{limits::DAY, Rate, Side},
    program::state::roles,
    Decimal, Pubkey, Ticket,
};
use ballast_relayer::{
    api::{self, Hash, SignedOrder},
    client::{self, RelayerClient},
    Config, Relayer,
};
use ballast_sandbox::{world::keypair, Listing, Trader, Validator, World};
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
        let mut world = World::new(Validator::start().await?).await?;
        for name in [SOL, "BTC-PERP"] {
            let mut listing = Listing::perpetual(name, 100)?;
            let params = &mut listing.setup.params;
            (params.max_price_age, params.price_band) = (DAY, Rate::percent(20));
            (params.taker_fee, params.relayer_share) = (Rate(1_000_000), Rate::percent(40));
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
        let mut exchange = Self::new().await?;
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
        let text = reqwest::get(format!("{}/metrics", self.url)).await?.text().await?;
        let value =
            text.lines().find_map(|line| line.strip_prefix("ballast_relayer_")?.strip_prefix(name)?.strip_prefix(' '));
        Ok(value.map_or(Ok(0), str::parse)?)
    }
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
