//! `ballast maker`.

use super::signals::Stop;
use crate::{output::say, session::Session, settings::Settings, values};
use anyhow::{ensure, Result};
use ballast_api::{nonces::Lane, types::LONGEST_FILL_WINDOW};
use ballast_client::{snapshot::MarketEntry, units::rate, Decimal};
use ballast_maker::{ladder::Shape, FillLimit, Guards};
use serde_json::json;
use std::{sync::Arc, time::Duration};

/// Unless given, a position may be worth this many levels.
const LEVELS_IN_A_POSITION: u64 = 50;

#[derive(clap::Args)]
#[command(after_help = "Amounts are in the quote token, and apply to each market. It quotes from the cross account.")]
pub struct Maker {
    /// Quote only these markets [default: all that the relayer serves]
    #[arg(long = "market", visible_alias = "markets", value_name = "NAME", value_delimiter = ',')]
    markets: Vec<String>,
    /// What each level is worth
    #[arg(long, value_name = "AMOUNT", value_parser = values::positive)]
    size: Decimal,
    /// Levels a side
    #[arg(long, value_name = "N", default_value_t = 10)]
    levels: u64,
    /// Further levels a side for liquidations, ten steps apart and eight times the size
    #[arg(long, value_name = "N", default_value_t = 0)]
    deep_levels: u64,
    /// The least distance from the ladder's centre to a quote
    #[arg(long, value_name = "RATIO", default_value = "0.1%", value_parser = values::ratio)]
    edge: Decimal,
    /// About how far apart levels are
    #[arg(long, value_name = "RATIO", default_value = "0.05%", value_parser = values::ratio)]
    step: Decimal,
    /// The most that a position may be worth [default: 50 times --size]
    #[arg(long, value_name = "AMOUNT", value_parser = values::positive)]
    max_position: Option<Decimal>,
    /// How far the centre moves against a position of that worth
    #[arg(long, value_name = "RATIO", default_value = "0.3%", value_parser = values::ratio)]
    skew: Decimal,
    /// Have the quotes pulled when more than this fills in --fill-window [default: half of a side's near levels]
    #[arg(long, value_name = "AMOUNT", value_parser = values::positive)]
    fill_limit: Option<Decimal>,
    /// The time over which fills are counted
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = values::seconds)]
    fill_window: u32,
    /// How long the quotes then stay away
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = values::seconds)]
    freeze: u32,
    /// Have all of the account's orders cancelled if the maker hangs for this long
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = values::seconds)]
    deadline: u32,
    /// Set no deadline, as for an account that holds other orders too
    #[arg(long, conflicts_with = "deadline")]
    no_deadline: bool,
    /// Have the quotes cancelled when the connection is silent for this long, in milliseconds
    #[arg(long, value_name = "MILLIS", default_value_t = 750, value_parser = clap::value_parser!(u32).range(200..=60_000))]
    silence: u32,
    /// The least time between rounds, in milliseconds
    #[arg(long, value_name = "MILLIS", default_value_t = 250)]
    interval: u32,
    /// Its share of the account's order slots, such as 0/2 and 1/2 for two bots
    #[arg(long, value_name = "N/M", default_value = "0/1")]
    lane: Lane,
}

impl Maker {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let (mut stop, as_json) = (Stop::listen()?, settings.json);
        super::log("warn,ballast_maker=info");
        let Some((mut maker, ready)) = stop.or(self.start(settings)).await? else { return Ok(()) };
        match as_json {
            true => say(json!({ "markets": ready })),
            false => say(format_args!("Ready. Quoting {}.", ready.join(", "))),
        }?;
        tokio::select! {
            () = stop.requested() => {}
            () = maker.run(Duration::from_millis(self.interval.into())) => {}
        }
        maker.withdraw().await
    }

    async fn start(&self, settings: Settings) -> Result<(ballast_maker::Maker, Vec<String>)> {
        let mut session = Session::open(settings).await?;
        let (account, (relayer, _)) = (session.account().await?, session.relayer().await?);
        let signer = Arc::new(session.settings.keypair()?);
        session.snapshot.account(&account)?.ensure_trader(&session.wallet()?, session.rpc.now().await?)?;
        let served: Vec<_> = relayer.markets().await?.into_iter().map(|market| market.name).collect();
        let mut markets = Vec::<MarketEntry>::new();
        for name in if self.markets.is_empty() { &served } else { &self.markets } {
            let market = session.market(name)?;
            ensure!(served.contains(&market.name), "the relayer does not serve {}", market.name);
            if markets.iter().all(|other| other.id() != market.id()) {
                markets.push(market);
            }
        }
        let (names, terms) = (markets.iter().map(|market| market.name.clone()).collect(), self.terms(&session)?);
        Ok((ballast_maker::Maker::new(relayer, session.snapshot, (account, signer), markets, terms).await?, names))
    }

    fn terms(&self, session: &Session) -> Result<(Shape, Guards, Lane)> {
        let atoms = |amount: Option<Decimal>| amount.map(|it| session.snapshot.quote_atoms(it)).transpose();
        let size = session.snapshot.quote_atoms(self.size)?;
        let shape = Shape {
            levels: self.levels,
            deep_levels: self.deep_levels,
            size,
            edge: rate(self.edge, "edge")?,
            step: rate(self.step, "step")?,
            max_position: atoms(self.max_position)?.unwrap_or(size.saturating_mul(LEVELS_IN_A_POSITION)),
            skew: rate(self.skew, "skew")?,
        };
        ensure!(self.fill_window.max(self.freeze) <= LONGEST_FILL_WINDOW, "--fill-window and --freeze are at most 1h");
        ensure!(self.deadline >= 10, "--deadline must be 10 seconds or more");
        let worth = atoms(self.fill_limit)?.unwrap_or(size.saturating_mul(self.levels.div_ceil(2)));
        let guards = Guards {
            silence_ms: self.silence,
            deadline: (!self.no_deadline).then_some(self.deadline),
            fill_limit: Some(FillLimit { worth, seconds: self.fill_window, freeze: self.freeze }),
        };
        Ok((shape, guards, self.lane))
    }
}
