//! Whether the RPC nodes can do what the relayer and the keeper ask of them. Each thing is tried, not looked up.

use super::{Findings, Status};
use crate::{
    session::{unreachable_node, Session},
    settings::Settings,
};
use anchor_lang::Discriminator;
use anyhow::{anyhow, ensure, Context, Result};
use ballast_client::{
    program::state::Exchange,
    rpc::{origin, redact},
    ClientError, Format, Instruction, Plan, Pubkey, Rpc, TransactionOptions,
};
use std::time::{Duration, SystemTime};

const PATIENCE: Duration = Duration::from_secs(10);
const SLOT_POLL: Duration = Duration::from_millis(250);
/// What the services ask for at once.
const ACCOUNTS_A_REQUEST: usize = 100;
/// Anchor's answer to an instruction that the program does not have.
const NO_SUCH_INSTRUCTION: &str = "InstructionFallbackNotFound";

/// Fails if no node answers at all.
pub async fn check_each(settings: &Settings, found: &mut Findings) -> Result<()> {
    let (node, mut cluster) = (settings.node()?, None);
    for url in [&node.rpc].into_iter().chain(&node.fallback_rpcs) {
        let (rpc, name) = (Rpc::new(url, settings.addresses()), origin(url));
        match rpc.client.get_genesis_hash().await {
            Ok(genesis) if *cluster.get_or_insert(genesis) != genesis => {
                found.add("node", Status::Problem, format_args!("{name} is on another cluster than the first node"));
            }
            Ok(_) => check_limits(&rpc, &name, found).await,
            Err(error) => found.add("node", Status::Problem, format_args!("{:#}", unreachable_node(&name, error))),
        }
    }
    ensure!(cluster.is_some(), "it cannot be read without a node");
    for url in [&node.websocket].into_iter().chain(&node.fallback_websockets) {
        let connected = tokio::time::timeout(PATIENCE, tokio_tungstenite::connect_async(url)).await;
        match connected
            .map_err(|_| "no answer".into())
            .and_then(|it| it.map_err(|error| redact(&error.to_string(), url)))
        {
            Ok(_) => found.add("node", Status::Ok, format_args!("{} takes subscriptions", origin(url))),
            Err(why) => found.add("node", Status::Problem, format_args!("{} takes no WebSocket: {why}", origin(url))),
        }
    }
    Ok(())
}

async fn check_limits(rpc: &Rpc, name: &str, found: &mut Findings) {
    let mut judge = |does: &str, harm: &str, outcome: Result<()>| match outcome {
        Ok(()) => found.add("node", Status::Ok, format_args!("{name} {does}")),
        Err(why) => found.add("node", Status::Problem, format_args!("{name} {harm}: {why:#}")),
    };
    let version = rpc.client.get_version().await.map_or("an unknown version".into(), |it| it.solana_core);
    judge(&format!("runs {version}, and its slot advances"), "has stalled", advances(rpc).await);
    let many = Vec::from_iter((0..=u8::MAX).take(ACCOUNTS_A_REQUEST).map(|byte| Pubkey::new_from_array([byte; 32])));
    let read = rpc.accounts(&many).await.map(drop).map_err(Into::into);
    judge(&format!("reads {ACCOUNTS_A_REQUEST} accounts at once"), "reads too few accounts at once", read);
    let listed = rpc.program_accounts(Some(Exchange::DISCRIMINATOR)).await.map(drop).map_err(Into::into);
    judge("lists the program's accounts", "refuses getProgramAccounts, so no service can start", listed);
    let history = rpc.client.get_signatures_for_address(&rpc.addresses.exchange).await.map(drop).map_err(Into::into);
    judge("has transaction history", "has no transaction history, so missed trades cannot be fetched", history);
}

async fn advances(rpc: &Rpc) -> Result<()> {
    let first = rpc.client.get_slot().await?;
    let moved = async {
        while rpc.client.get_slot().await? <= first {
            tokio::time::sleep(SLOT_POLL).await;
        }
        Ok(())
    };
    tokio::time::timeout(PATIENCE, moved).await.with_context(|| format!("it has stayed at slot {first}"))?
}

/// The cluster's features, by simulating a call of the program, and its clock.
pub async fn check_features(session: &Session, found: &mut Findings) -> Result<()> {
    let (rpc, exchange) = (&session.rpc, &session.snapshot.exchange);
    let wallets = Vec::from_iter([exchange.authority].into_iter().chain(session.snapshot.roles.keys().copied()));
    let funded = wallets
        .iter()
        .zip(rpc.accounts(&wallets).await?)
        .find(|(_, it)| it.as_ref().is_some_and(|it| it.data.is_empty()));
    if let Some((payer, _)) = funded {
        match simulate(rpc, payer, Format::Legacy).await {
            Ok(()) => found.add("node", Status::Ok, "the cluster runs the program's bytecode"),
            Err(why) => found.add("node", Status::Problem, format_args!("the cluster cannot run the bytecode: {why}")),
        }
        match simulate(rpc, payer, Format::V1).await {
            Ok(()) => found.add("node", Status::Ok, "the cluster takes v1 transactions"),
            Err(why) => {
                let harm = "the cluster takes no v1 transactions, so the relayer needs --legacy-transactions";
                found.add("node", Status::Problem, format_args!("{harm}: {why}"));
            }
        }
    } else {
        found.add("node", Status::Note, "no authority or keeper has SOL, so the cluster's features were not tried");
    }
    let lag = i64::try_from(SystemTime::UNIX_EPOCH.elapsed()?.as_secs())? - rpc.now().await?;
    let status = if lag > ballast_client::engine::oracle::MAX_CLOCK_LAG { Status::Note } else { Status::Ok };
    let side = if lag < 0 { "ahead of" } else { "behind" };
    found.add("node", status, format_args!("the chain's clock is {} seconds {side} this machine's", lag.abs()));
    Ok(())
}

async fn simulate(rpc: &Rpc, payer: &Pubkey, format: Format) -> Result<()> {
    let call = Plan::from(Instruction::new_with_bytes(rpc.addresses.program, &[0; 8], Vec::new()));
    match rpc.measure(&call, payer, &TransactionOptions { format: Some(format), ..Default::default() }).await {
        Err(ClientError::Failed { logs, .. }) if logs.iter().any(|line| line.contains(NO_SUCH_INSTRUCTION)) => Ok(()),
        Err(error) => Err(error.into()),
        Ok(_) => Err(anyhow!("the program at that address is not Ballast")),
    }
}
