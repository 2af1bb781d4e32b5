//! A wallet's key, and what a local network does on request.

use crate::{
    output::Report,
    session::connect,
    settings::{keypair, Settings},
    values,
};
use anyhow::{ensure, Result};
use ballast_client::{Decimal, Keypair, Pubkey, Signer};
use ballast_relayer::client::RelayerClient;
use serde_json::json;

#[derive(clap::Args)]
pub struct Faucet {
    /// Test USDC
    #[arg(default_value = "10000", value_parser = values::positive, allow_negative_numbers = true)]
    amount: Decimal,
}

#[derive(clap::Args)]
pub struct MovePrice {
    /// The market's name. Markets and collateral on the same base token move with it
    market: String,
    /// The new index price, round which it goes on moving
    #[arg(value_parser = values::positive, allow_negative_numbers = true)]
    price: Decimal,
}

pub fn keygen(settings: &Settings) -> Result<Report> {
    let (path, key) = (settings.keypair_path()?, Keypair::new());
    keypair::write_new(&path, &key)?;
    Ok(Report::record(json!({ "wallet": key.pubkey().to_string(), "keypair": path.to_string_lossy() })))
}

pub fn address(settings: &Settings) -> Result<Report> {
    let wallet = owner(settings)?;
    let account = settings.addresses().margin_account(&wallet, settings.sub_account);
    Ok(Report::record(json!({ "wallet": wallet.to_string(), "account": account.to_string() })))
}

impl Faucet {
    pub async fn run(self, settings: &Settings) -> Result<Report> {
        let (wallet, amount) = (owner(settings)?, self.amount);
        let answer = local_network(settings).await?.faucet(wallet, Some(amount)).await?;
        let done = format!("Sent {amount} test USDC to {wallet}, with SOL for fees and test collateral.");
        Ok(Report::new(done, answer))
    }
}

impl MovePrice {
    pub async fn run(self, settings: &Settings) -> Result<Report> {
        let relayer = local_network(settings).await?;
        let markets = relayer.markets().await?;
        let names = || markets.iter().map(|market| market.name.as_str());
        let market = names().find(|name| name.eq_ignore_ascii_case(&self.market));
        let market = market.ok_or_else(|| values::unknown("market", &self.market, names()))?;
        let answer = relayer.set_price(market, self.price).await?;
        Ok(Report::new(format!("The index of {market} is now {}.", self.price), answer))
    }
}

pub async fn skip_timelock(settings: &Settings) -> Result<Report> {
    let answer = local_network(settings).await?.skip_timelock().await?;
    Ok(Report::new(format!("Moved the clock on by {} seconds.", answer["seconds"]), answer))
}

fn owner(settings: &Settings) -> Result<Pubkey> {
    settings.owner.map_or_else(|| Ok(settings.keypair()?.pubkey()), Ok)
}

async fn local_network(settings: &Settings) -> Result<RelayerClient> {
    let (relayer, served) = connect(settings).await?;
    ensure!(
        served.localnet,
        "only `ballast localnet` does that, and {} is an ordinary relayer",
        ballast_client::rpc::origin(&settings.relayer_url())
    );
    Ok(relayer)
}
