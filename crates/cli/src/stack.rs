//! What the demo and the local network share: an exchange on the embedded validator, with a relayer and a keeper.

use anyhow::Result;
use ballast_client::{
    engine::{market::Tier, Atoms, Increment, Lots, Rate, Safeguards},
    program::state::{roles, Change},
    Decimal, Pubkey, Receipt, Signer,
};
use ballast_keeper::Keeper;
use ballast_lazer::Access;
use ballast_relayer::{client::RelayerClient, Relayer, Terminal};
use ballast_sandbox::{
    world::{keypair, QUOTE_DECIMALS},
    Chain, Listing, Trader, Validator, World,
};
use std::{net::Ipv4Addr, time::Duration};
use tempfile::TempDir;

/// The names of their wallets.
pub const RELAYER: &str = "relayer";
pub const KEEPER: &str = "keeper";
pub const MAX_PRICE_AGE: u32 = 60;
const OUTFLOW_LIMIT: Rate = Rate::percent(10);
const CLOCK_POLL: Duration = Duration::from_millis(50);

pub type Stage = World<Validator>;

/// What a local network has and the demo does not.
#[derive(Default)]
pub struct Extras {
    pub port: u16,
    pub routes: Option<axum::Router>,
    pub terminal: Terminal,
    pub keeper_capital: Decimal,
    pub lazer: Option<Access>,
}

pub struct Services {
    pub url: String,
    pub client: RelayerClient,
    pub relayer_key: Pubkey,
    relayer: Relayer,
    keeper: Keeper,
    /// Holds the relayer's database, and goes with it.
    _folder: TempDir,
}

/// Ten times leverage, a tick of a cent, a taker fee of 0.05% and a maker rebate of 0.01%, with the safeguards on.
pub fn perpetual(name: &str, price: i64) -> Result<Listing> {
    let mut listing = Listing::perpetual(name, price)?;
    listing.spec.tick = Increment { digits: 1, decimals: 2 };
    let params = &mut listing.setup.params;
    (params.taker_fee, params.maker_fee, params.relayer_share) = (Rate(500_000), Rate(-100_000), Rate::percent(20));
    (params.price_band, params.max_price_age, params.isolated_on_mark) = (Rate::percent(10), MAX_PRICE_AGE, 1);
    // Short enough for a staker to see through, and with takeovers open to whoever wants to try one.
    (params.funding_interest, params.unstake_cooldown, params.takeover_open_to_all) = (Rate(12_500), 60, 1);
    params.premium_authority = keypair(RELAYER).pubkey().to_bytes();
    listing.safeguards = Safeguards {
        liquidation_penalty: Rate::percent(1),
        gap_hold: 5,
        margin_tiers: [tier(1_000_000, 15, 8)?, tier(5_000_000, 25, 12)?, tier(20_000_000, 50, 25)?],
        // From 0.01 to 100,000.
        min_size: Lots(10),
        max_size: Lots(100_000_000),
        ..Safeguards::default()
    };
    Ok(listing)
}

/// From a notional in whole quote tokens, and margins in percent.
fn tier(above: u64, initial: i32, maintenance: i32) -> Result<Tier> {
    let above = Atoms::unsigned(above * 10u64.pow(QUOTE_DECIMALS.into()))?;
    Ok(Tier { above, initial_margin: Rate::percent(initial), maintenance_margin: Rate::percent(maintenance) })
}

/// Limits the outflow, gives the keeper its roles, and opens the exchange.
pub async fn launch(world: &mut Stage) -> Result<()> {
    world.change(Change::SetOutflowLimit { share: OUTFLOW_LIMIT }).await?;
    world.grant(KEEPER, roles::ALL).await?;
    world.launch().await
}

/// Waits until the chain's clock is past a second. A market ignores a Pyth price from the same second as its own.
pub async fn wait_past(world: &mut Stage, second: i64) -> Result<()> {
    while world.chain.now().await? <= second {
        tokio::time::sleep(CLOCK_POLL).await;
    }
    Ok(())
}

/// Mints whole quote tokens to a new trader, who opens an account and deposits them.
pub async fn join(world: &mut Stage, name: &str, amount: i64) -> Result<(Trader, Receipt)> {
    let (trader, snapshot) = (world.named(name).await?, &world.snapshot);
    let atoms = snapshot.quote_atoms(amount.into())?;
    let plan = world
        .mint_plan(&trader.wallet, &snapshot.exchange.quote, atoms)?
        .then(snapshot.create_margin_account(trader.wallet, trader.wallet, 0))?
        .then(snapshot.deposit(trader.wallet, trader.account, atoms))?;
    Ok((trader, world.send(plan).await?))
}

pub async fn fund_pool(world: &mut Stage, market: u16, amount: i64) -> Result<()> {
    let atoms = world.snapshot.quote_atoms(amount.into())?;
    let minted = world.mint_plan(&world.admin, &world.snapshot.exchange.quote, atoms)?;
    world.send(minted.then(world.snapshot.fund_insurance(world.admin, market, atoms)?)?).await.map(drop)
}

pub async fn start_services(world: &mut Stage, extras: Extras) -> Result<Services> {
    let (relayer_key, keeper_key) = (world.wallet(RELAYER).await?, world.wallet(KEEPER).await?);
    let (chain, folder) = (&world.chain, tempfile::Builder::new().prefix("ballast-").tempdir()?);

    let database = folder.path().join("relayer.db");
    let mut config = ballast_relayer::Config::new(&chain.rpc_url, &chain.ws_url, world.key(&relayer_key)?, database);
    (config.listen, config.localnet, config.terminal) =
        ((Ipv4Addr::LOCALHOST, extras.port).into(), extras.routes, extras.terminal);
    // Bots, browsers and commands all come from the one loopback address.
    config.limits.requests_per_second = 5_000;
    (config.order_retention, config.lazer) = (Duration::from_secs(3_600), extras.lazer.clone());
    let relayer = Relayer::start(config).await?;
    let url = relayer.url();

    let mut config = ballast_keeper::Config::new(&chain.rpc_url, &chain.ws_url, world.key(&keeper_key)?);
    (config.relayer_url, config.capital_limit) = (Some(url.clone()), extras.keeper_capital);
    (config.poll_interval, config.lazer) = (Duration::from_secs(1), extras.lazer);
    let keeper = Keeper::start(config).await?;
    Ok(Services { client: RelayerClient::new(&url)?, url, relayer_key, relayer, keeper, _folder: folder })
}

impl Services {
    /// Resolves if either stops by itself. For the relayer, [`Services::stop`] says why.
    pub async fn ended(&mut self) -> Result<()> {
        tokio::select! {
            () = self.relayer.failed() => Ok(()),
            failure = self.keeper.failed() => Err(failure),
        }
    }

    pub async fn stop(self) -> Result<()> {
        self.keeper.stop().await;
        self.relayer.stop().await
    }
}
