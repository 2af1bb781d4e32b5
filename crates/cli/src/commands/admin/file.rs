//! Applying a market file, and writing one.

use super::{clerk::Clerk, pending};
use crate::{
    output::{self, Report},
    session::{unreachable_node, Session},
};
use anchor_lang::Discriminator;
use anyhow::{ensure, Context, Result};
use ballast_client::{
    config::{MarketFile, Mint, Needed, Stage},
    program::state::Role,
    Pubkey,
};
use serde_json::json;
use std::{collections::HashMap, path::Path};

pub async fn create(clerk: &mut Clerk, path: &Path) -> Result<()> {
    clerk.session.snapshot.exchange.authority = clerk.signer;
    let (file, session) = (MarketFile::read(path)?, &clerk.session);
    let (rpc, url) = (&session.rpc, session.rpc.client.url());
    let found = rpc.accounts(&[rpc.addresses.program, rpc.addresses.exchange]).await;
    let found = found.map_err(|error| unreachable_node(&url, error))?;
    let deployed = found[0].as_ref().is_some_and(|program| program.executable);
    ensure!(deployed, "{url} has no program at {}; deploy it, or check --program-id", rpc.addresses.program);
    let exists = found[1].as_ref().is_some_and(|exchange| exchange.owner == rpc.addresses.program);
    ensure!(!exists, "the exchange {} already exists; change it with `ballast admin apply`", rpc.addresses.exchange);

    // The whole file is checked before anything is sent.
    let mints = mints(session, &file).await?;
    let (needed, quote) = (needed(session, &file, &mints).await?, file.exchange.quote_mint);
    let token_program = mints.get(&quote).context("the quote mint does not exist")?.token_program;
    let deployment = rpc.client.get_genesis_hash().await?.to_bytes();
    let plan = file.create_exchange(&session.snapshot, clerk.signer, token_program, deployment);
    let what = format!("create the exchange {}", rpc.addresses.exchange);
    warn(&clerk.session, &file).await?;
    clerk.step(what, plan).await?;
    carry_out(clerk, needed).await
}

pub async fn apply(clerk: &mut Clerk, path: &Path) -> Result<()> {
    let (file, session) = (MarketFile::read(path)?, &mut clerk.session);
    load_settings(session).await?;
    let needed = needed(session, &file, &mints(session, &file).await?).await?;
    warn(&clerk.session, &file).await?;
    carry_out(clerk, needed).await
}

/// The exchange's settings as a market file.
pub async fn export(session: &mut Session) -> Result<Report> {
    load_settings(session).await?;
    let snapshot = &session.snapshot;
    let vaults = snapshot.assets.values().map(|asset| asset.account.vault).chain([snapshot.exchange.quote]);
    let mints = Vec::from_iter(vaults.map(|vault| vault.mint));
    let accounts = mints.iter().zip(session.rpc.accounts(&mints).await?);
    let consents = accounts.filter_map(|(mint, account)| Some((*mint, Mint::consent_for(&account?.data)?))).collect();
    let mut text = snapshot.export(&consents, session.rpc.now().await?)?;
    for (id, proposal) in snapshot.proposals.iter().rev() {
        let what = output::printable(&snapshot.describe_change(&proposal.change));
        text.insert_str(0, &format!("# Change {id} is pending and is not in this file, which may cancel it: {what}\n"));
    }
    Ok(Report::new(text.trim_end(), json!({ "file": text })))
}

async fn load_settings(session: &mut Session) -> Result<()> {
    ensure!(!session.settings.goes_through_relayer(), "a relayer cannot list the exchange's roles; pass --url");
    for (address, data) in session.rpc.program_accounts(Some(Role::DISCRIMINATOR)).await? {
        session.snapshot.insert(address, &data);
    }
    pending::load(session).await
}

async fn warn(session: &Session, file: &MarketFile) -> Result<()> {
    for warning in file.warnings(session.rpc.now().await?)? {
        output::warn(&warning, serde_json::to_value(&warning)?);
    }
    Ok(())
}

async fn carry_out(clerk: &mut Clerk, needed: Vec<Needed>) -> Result<()> {
    for Needed { description, change, stage } in needed {
        match stage {
            Stage::Unannounced => clerk.change_called(description, change).await?,
            Stage::Waiting { id, ready_at } => clerk.waiting(id, ready_at, &description, &change)?,
            Stage::Ready { id } => clerk.execute(id, &change).await?,
            Stage::Outdated { id } => clerk.cancel(id, &change).await?,
        }
    }
    Ok(())
}

async fn needed(session: &Session, file: &MarketFile, mints: &HashMap<Pubkey, Mint>) -> Result<Vec<Needed>> {
    let decimals = mints.iter().map(|(address, mint)| (*address, mint.decimals)).collect();
    Ok(file.changes(&session.snapshot, &decimals, session.rpc.now().await?)?)
}

/// Those of the file's mints that exist.
async fn mints(session: &Session, file: &MarketFile) -> Result<HashMap<Pubkey, Mint>> {
    let addresses = file.mints();
    let read = |(address, account): (&Pubkey, Option<solana_account::Account>)| {
        let account = account?;
        Some((*address, Mint::read(account.owner, &account.data)?))
    };
    Ok(addresses.iter().zip(session.rpc.accounts(&addresses).await?).filter_map(read).collect())
}
