//! A whole exchange in one process, on loopback.

mod bots;
mod controls;
mod exchange;
mod prices;
mod simulation;

use crate::{
    output::{self, say},
    services::{self, signals::Stop, terminal::Terminal},
    settings::{keypair, Settings, DEFAULT_RELAYER_PORT, DEFAULT_RPC_PORT},
    stack::{self, Extras, Services},
};
use anyhow::{Context, Result};
use ballast_lazer::Access;
use ballast_sandbox::{
    lazer::{Clock, StandIn, TOKEN},
    World,
};
use controls::Request;
use serde_json::json;
use simulation::Simulation;
use std::{
    net::{Ipv4Addr, TcpListener},
    path::PathBuf,
};
use tokio::sync::mpsc;

#[derive(clap::Args)]
pub struct Localnet {
    /// The port of the relayer and the terminal; 0 for any free one
    #[arg(long, default_value_t = DEFAULT_RELAYER_PORT)]
    port: u16,
    /// The validator's RPC port; its WebSocket takes the next [default: 8899 with the default --port, or any free one]
    #[arg(long, value_name = "PORT")]
    rpc_port: Option<u16>,
    /// The port of the stand-in for Pyth Lazer's stream [default: any free one]
    #[arg(long, value_name = "PORT", default_value_t = 0, hide_default_value = true)]
    lazer_port: u16,
    /// The seconds for which a price counts
    #[arg(long, value_name = "SECONDS", default_value_t = stack::MAX_PRICE_AGE)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=86_400))]
    max_price_age: u32,
    /// Hold prices still until `ballast price` moves them, and let no bot trade by itself
    #[arg(long)]
    still: bool,
    /// Write the exchange authority's keypair to this file, to try `ballast admin` and `ballast skip-timelock`
    #[arg(long, value_name = "FILE")]
    save_authority: Option<PathBuf>,
    #[command(flatten)]
    terminal: Terminal,
}

impl Localnet {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let mut stop = Stop::listen()?;
        services::log("off,ballast=warn,ballast_keeper=info");
        if !settings.json {
            say("Starting a local Ballast network...")?;
        }
        let Some((mut simulation, mut services, requests)) = stop.or(self.start()).await? else { return Ok(()) };
        announce(&simulation, &services, settings.json)?;
        tokio::select! {
            () = stop.requested() => {}
            ended = services.ended() => ended?,
            () = simulation.run(requests) => {}
        }
        services.stop().await
    }

    async fn start(&self) -> Result<(Simulation, Services, mpsc::Receiver<Request>)> {
        ensure_free(self.port)?;
        let terminal = self.terminal.files()?;
        let rpc_port = self.rpc_port.unwrap_or(if self.port == DEFAULT_RELAYER_PORT { DEFAULT_RPC_PORT } else { 0 });
        let validator = services::validator::start(rpc_port).await?;
        let mut world = World::new(validator).await?;
        if let Some(path) = &self.save_authority {
            let authority = world.key(&world.admin)?;
            if keypair::read(path).ok().as_ref() != Some(&*authority) {
                keypair::write_new(path, &authority)?;
            }
        }
        let cast = exchange::set_up(&mut world, self.max_price_age).await?;
        let stream = StandIn::start(Clock::Chain(world.chain.rpc.clone()));
        let prices = prices::Prices::opening(stream, self.lazer_port).await?;
        let lazer = Some(Access::new(vec![prices.endpoint.url.clone()], TOKEN.into()));

        let (routes, requests) = controls::routes(&world.chain.rpc_url, &world.chain.ws_url);
        let extras = Extras {
            port: self.port,
            routes: Some(routes),
            terminal,
            keeper_capital: exchange::KEEPER_CAPITAL.into(),
            lazer,
        };
        let services = stack::start_services(&mut world, extras).await?;
        let (relayer, relayer_key) = (services.client.clone(), services.relayer_key);
        let mut makers = Vec::new();
        for (market, trader) in &cast.makers {
            makers.push((*market, bots::maker(&world, &relayer, *market, *trader).await?));
        }
        let mut simulation = Simulation { world, cast, makers, prices, relayer, relayer_key, still: self.still };
        simulation.requote().await?;
        Ok((simulation, services, requests))
    }
}

/// Fails before a slow start, rather than after it.
fn ensure_free(port: u16) -> Result<()> {
    let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    bound.map(drop).with_context(|| format!("cannot listen on port {port}; choose another with --port"))
}

fn announce(simulation: &Simulation, services: &Services, as_json: bool) -> Result<()> {
    let (chain, snapshot, url) = (&simulation.world.chain, &simulation.world.snapshot, &services.url);
    let addresses = json!({
        "terminal": format!("{url}/"),
        "relayer": url,
        "rpc": chain.rpc_url,
        "websocket": chain.ws_url,
        "lazer": simulation.prices.endpoint.url,
        "lazer_token": TOKEN,
        "program": snapshot.addresses.program.to_string(),
        "exchange": snapshot.addresses.exchange.to_string(),
        "quote_mint": snapshot.exchange.quote.mint.to_string(),
        "markets": snapshot.markets.values().map(|market| &market.name).collect::<Vec<_>>(),
    });
    if as_json {
        return say(addresses);
    }
    say(format_args!(
        "
{}

To trade from another shell:
  export BALLAST_RELAYER={url}
  ballast keygen                  # unless you have a Solana keypair
  ballast faucet
  ballast deposit 1000
  ballast order buy SOL-PERP 60
  ballast price SOL-PERP 128      # and watch the keeper liquidate a part of it

Ready. Open {url}/ in a browser. Ctrl-C stops it, and nothing is kept.",
        output::fields(&addresses)
    ))
}
