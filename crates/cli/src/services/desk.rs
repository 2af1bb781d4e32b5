//! `ballast desk run`.

use super::signals::Stop;
use crate::{commands::slippage_rate, output::say, session::Session, values::Slippage};
use anyhow::Result;
use serde_json::json;
use std::{path::PathBuf, time::Duration};

#[derive(clap::Args)]
pub struct Run {
    /// The desk's rates and limits, in TOML. It is read again on every round
    file: PathBuf,
    /// How far from the mark a hedge may trade
    #[arg(long, value_name = "RATE", default_value = "0.5%")]
    slippage: Slippage,
    /// The time between rounds, in milliseconds
    #[arg(long, value_name = "MILLIS", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(100..))]
    interval: u32,
    /// Check the file against the exchange, and send nothing
    #[arg(long)]
    dry_run: bool,
}

impl Run {
    pub async fn run(self, session: &mut Session) -> Result<()> {
        let mut stop = Stop::listen()?;
        super::log("warn,ballast_maker=info");
        let account = session.account().await?;
        let mut desk = ballast_maker::desk::Desk {
            rpc: &session.rpc,
            snapshot: session.snapshot.clone(),
            options: session.settings.transaction_options(),
            account,
            signer: session.keypair()?,
            file: self.file,
            slippage: slippage_rate(self.slippage)?,
        };
        let offers = desk.read_file()?;
        let tell = |text: &str| match session.settings.json {
            true => say(json!({ "desk": account.to_string(), "hedged": offers.has_hedge() })),
            false => say(text),
        };
        if self.dry_run {
            return tell("The file is in order.");
        }
        let relayer = match offers.has_hedge() {
            true => Some(session.relayer().await.map(|(client, served)| (client, served.relayer.0))?),
            false => None,
        };
        let Some(()) = stop.or(desk.post(&offers)).await? else { return Ok(()) };
        tell(&format!("Ready. The desk {account} has posted its rates."))?;
        tokio::select! {
            () = stop.requested() => {}
            () = desk.run(offers, relayer, Duration::from_millis(self.interval.into())) => {}
        }
        Ok(())
    }
}
