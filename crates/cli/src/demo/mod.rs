//! A short story on a local validator, through the real relayer and keeper.

mod narrator;
mod story;

use crate::{
    output::{self, say},
    services::{self, signals::Stop},
    stack::{self, Extras, Stage},
};
use anyhow::{ensure, Context, Result};
use ballast_client::{addresses::wallet_tokens, engine::Atoms};
use ballast_sandbox::{Trader, Validator, World};
use narrator::Narrator;
use serde_json::{json, Value};

pub async fn run(as_json: bool) -> Result<()> {
    services::log("off");
    Stop::listen()?.or(play(Narrator::new(as_json))).await?.context("the demo was stopped")
}

async fn play(mut narrator: Narrator) -> Result<()> {
    narrator.aside("Starting a local validator, offline, and deploying the program...")?;
    let mut world = World::new(Validator::start().await?).await?;
    let market = world.list(story::listing()?).await?;
    stack::launch(&mut world).await?;
    stack::fund_pool(&mut world, market, story::INSURANCE).await?;
    narrator.aside("Starting a relayer and a keeper...")?;
    let services = stack::start_services(&mut world, Extras::default()).await?;

    let told = story::Story { world: &mut world, services: &services, narrator: &mut narrator, market }.tell().await;
    // With nobody left to send anything, the audit reads one state.
    services.stop().await?;
    let mut people = told?;
    for (name, wallet) in [("Relayer", stack::RELAYER), ("Keeper", stack::KEEPER)] {
        people.push((name, world.named(wallet).await?));
    }
    audit(&mut world, &people, narrator).await
}

async fn audit(world: &mut Stage, people: &[(&str, Trader)], narrator: Narrator) -> Result<()> {
    let (snapshot, mut balances) = (world.chain.rpc.full_snapshot().await?, Vec::<Value>::new());
    let show = |atoms: u64| anyhow::Ok(snapshot.show_quote(Atoms::unsigned(atoms)?));
    for (name, trader) in people {
        let in_wallet = world.token_balance(wallet_tokens(&trader.wallet, &snapshot.exchange.quote)).await?;
        let on_exchange = snapshot.account_view(&trader.account)?.value;
        balances.push(json!({ "who": name, "on_the_exchange": on_exchange, "in_the_wallet": show(in_wallet)? }));
    }
    let (claims, held) = (snapshot.claims()?, show(world.vault_balance().await?)?);
    let [accounts, insurance, fees, owed] =
        [claims.domains, claims.insurance, claims.fees, claims.total()?].map(|atoms| snapshot.show_quote(atoms));
    match narrator.into_json() {
        Some(steps) => {
            let vault = json!({ "holds": held, "accounts": accounts, "insurance": insurance, "fees": fees, "adds_up": held == owed });
            say(format_args!("{:#}", json!({ "steps": steps, "balances": balances, "vault": vault })))?;
        }
        None => {
            say(format_args!("\n{}", output::table(&balances, &["who", "on_the_exchange", "in_the_wallet"])))?;
            if held == owed {
                say(format_args!(
                    "\nThe vault adds up: {held} = {accounts} in accounts + {insurance} insurance + {fees} fees."
                ))?;
            }
        }
    }
    ensure!(held == owed, "the vault holds {held} but owes {owed}");
    Ok(())
}
