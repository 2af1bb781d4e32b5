//! From a match to its one signed transaction.

pub use ballast_client::rpc::unsigned;

use super::accounts;
use crate::{
    api::{Code, Refusal},
    matcher::{Draft, Ending, MatchId, Outcome, Sent},
    shared::Shared,
};
use ballast_client::{ClientError, Plan, Pubkey, Result, Signer, TransactionOptions};
use solana_hash::Hash;
use solana_rpc_client_api::config::RpcSendTransactionConfig;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;
use solana_transaction_status_client_types::UiTransactionEncoding;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::{
    sync::{mpsc, Semaphore},
    task::JoinSet,
};

/// Beyond what the simulation used: by the time it runs, a maker that was not needed may be, or hold more positions.
const SPARE_UNITS_AN_ORDER: u32 = 8_000;
/// Before a match that was not sent is made again, so that a lasting cause does not spin.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_millis(200);
const PAUSE_AFTER_TROUBLE: Duration = Duration::from_secs(1);

pub async fn run(shared: Arc<Shared>, mut drafts: mpsc::UnboundedReceiver<Draft>) {
    let (room, mut tasks) = (Arc::new(Semaphore::new(shared.config.settlement.max_in_flight)), JoinSet::new());
    while let (Some(draft), Ok(place)) = (drafts.recv().await, room.clone().acquire_owned().await) {
        let shared = shared.clone();
        tasks.spawn(async move {
            settle(&shared, draft).await;
            drop(place);
        });
        while let Some(ended) = tasks.try_join_next() {
            ended.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()));
        }
    }
}

async fn settle(shared: &Shared, draft: Draft) {
    let (id, concluded) = (draft.id, shared.change(|matcher| matcher.watch(draft.id)));
    let (outcome, pause) = match sign(shared, &draft).await {
        Ok(sent) => match launch(shared, id, sent).await {
            Ok(()) => return drop(concluded.await),
            Err(_) => (Outcome::Abandoned, PAUSE_AFTER_REFUSAL),
        },
        Err(ClientError::Refused(rule)) => {
            tracing::info!("The chain would refuse a match, so it is made again from fresh accounts: {rule}");
            (Outcome::Failed(Ending::Rule(rule)), PAUSE_AFTER_REFUSAL)
        }
        Err(error) => {
            tracing::warn!("A match was not sent, and will be made again: {error}");
            let is_its_own = matches!(error, ClientError::Failed { error: TransactionError::InstructionError(..), .. });
            (if is_its_own { Outcome::Failed(Ending::Unsettleable) } else { Outcome::Abandoned }, PAUSE_AFTER_TROUBLE)
        }
    };
    tokio::time::sleep(pause).await;
    release(shared, id, outcome).await;
}

/// Gives a match's size back, after reading its accounts again so that the engine finds what went wrong.
pub async fn release(shared: &Shared, id: MatchId, outcome: Outcome) {
    accounts::refresh(shared, &shared.read(|matcher| matcher.accounts_in(id))).await.ok();
    shared.change(|matcher| matcher.give_up(id, outcome));
}

async fn sign(shared: &Shared, draft: &Draft) -> Result<Sent> {
    let key = &*shared.config.keypair;
    let Prepared { options, blockhash, last_valid_height } =
        prepare(shared, &draft.plan, &key.pubkey(), draft.makers).await?;
    Ok(Sent { transaction: draft.plan.sign(&[key], blockhash, &options)?, last_valid_height })
}

/// What it takes to compile a plan that the node has run without error.
pub struct Prepared {
    pub options: TransactionOptions,
    pub blockhash: Hash,
    pub last_valid_height: u64,
}

/// A match that would fail costs nothing this way, and one that would not asks for only the compute that it needs.
pub async fn prepare(shared: &Shared, plan: &Plan, payer: &Pubkey, makers: usize) -> Result<Prepared> {
    let (rpc, format) = (&shared.link.rpc, shared.config.settlement.format);
    let compute_unit_price = shared.link.fee.price(Instant::now());
    let options = TransactionOptions { compute_unit_price, format, ..Default::default() };
    let latest = async { Ok(rpc.client.get_latest_blockhash_with_commitment(rpc.client.commitment()).await?) };
    let (used, (blockhash, last_valid_height)) = tokio::try_join!(rpc.measure(plan, payer, &options), latest)?;
    let options = used.limit(SPARE_UNITS_AN_ORDER * (makers as u32 + 1), options);
    Ok(Prepared { options, blockhash, last_valid_height })
}

/// Returns the compute units used. Pass it unsigned: a node could broadcast a signed one behind the relayer's back.
pub async fn simulate(shared: &Shared, transaction: &VersionedTransaction) -> Result<u32> {
    Ok(shared.link.rpc.simulate(transaction).await?.compute_units)
}

/// Puts the transaction on disk, and only then sends it. After an error it has not been sent and never will be.
pub async fn launch(shared: &Shared, id: MatchId, sent: Sent) -> std::result::Result<(), Refusal> {
    let sent = Arc::new(sent);
    if shared.stop.is_cancelled() {
        return Err(Code::Unavailable.because("The relayer is stopping"));
    }
    shared.change_durably(|matcher| matcher.sign_off(id, sent.clone())).await??;
    send(shared, &sent).await;
    Ok(())
}

/// An error proves nothing, since the node may have passed the transaction on. It is sent again until it is decided.
pub async fn send(shared: &Shared, sent: &Sent) {
    if let Err(error) = try_send(shared, sent).await {
        tracing::debug!("Sending {} failed: {error}", sent.signature());
    }
}

pub async fn try_send(shared: &Shared, sent: &Sent) -> Result<()> {
    let encoding = Some(UiTransactionEncoding::Base64);
    let config =
        RpcSendTransactionConfig { skip_preflight: true, max_retries: Some(0), encoding, ..Default::default() };
    Ok(shared.link.rpc.client.send_transaction_with_config(&sent.transaction, config).await.map(drop)?)
}

/// Pays at least the lowest fee of three in four recent slots that wrote these markets.
pub async fn follow_fees(shared: &Shared) -> Result<()> {
    let (least, most) = (shared.config.settlement.min_priority_fee, shared.config.settlement.max_priority_fee);
    if least < most {
        let written: Vec<_> = shared.read(|matcher| matcher.markets().map(|it| it.totals_address).take(128).collect());
        let recent = shared.link.rpc.client.get_recent_prioritization_fees(&written).await?;
        let mut fees: Vec<_> = recent.iter().map(|slot| slot.prioritization_fee).collect();
        fees.sort_unstable();
        let going = fees.get(fees.len() * 3 / 4).copied().unwrap_or(least);
        shared.link.fee.raise_to(going, Instant::now());
    }
    Ok(())
}
