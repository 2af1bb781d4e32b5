//! Sending a transaction until its outcome is known.

use super::{fate::BLOCKHASH_LIFE, nodes::was_not_taken, Fate, Flight, PriorityFee, Rpc};
use crate::{
    plan::{transaction_size, unit_price},
    ClientError, Plan, Receipt, Result, TransactionOptions,
};
use solana_hash::Hash;
use solana_rpc_client_api::{
    client_error::ErrorKind,
    config::RpcSendTransactionConfig,
    request::{RpcError, RpcResponseErrorData},
};
use solana_signature::Signature;
use solana_signer::Signer;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;
use std::time::{Duration, Instant};
use tokio::time::{sleep, timeout};

const FIRST_POLL: Duration = Duration::from_millis(20);
const SLOWEST_POLL: Duration = Duration::from_millis(500);
const RESEND: Duration = Duration::from_secs(1);
/// With a quarter of what the simulation used, for accounts that change before the transaction runs.
const SPARE_UNITS: u32 = 10_000;

/// How to wait for a transaction.
#[derive(Clone, Copy, Debug)]
pub struct Wait<'a> {
    /// As `getLatestBlockhash` gave it. Without it, an expiry is found later, and only by a node with history.
    pub last_valid_height: Option<u64>,
    /// After this long the outcome is [`ClientError::Unknown`].
    pub patience: Duration,
    /// It is told if the transaction is late or expires.
    pub fee: Option<&'a PriorityFee>,
}

impl Default for Wait<'_> {
    fn default() -> Self {
        Self { last_valid_height: None, patience: Duration::from_secs(150), fee: None }
    }
}

impl Rpc {
    /// Signs, sends and confirms. The first signer pays. A failed transaction is an error.
    pub async fn send(
        &self,
        plan: &Plan,
        signers: &[&(dyn Signer + Sync)],
        options: &TransactionOptions,
    ) -> Result<Receipt> {
        self.sign_and_send(plan, signers, options, None).await
    }

    /// The same, with limits from a simulation, and at a fee that learns from the outcome.
    pub async fn send_with_priority(
        &self,
        plan: &Plan,
        signers: &[&(dyn Signer + Sync)],
        fee: &PriorityFee,
    ) -> Result<Receipt> {
        let payer = signers.first().ok_or_else(|| ClientError::Build("nobody signs".into()))?.pubkey();
        let options = TransactionOptions { compute_unit_price: fee.price(Instant::now()), ..Default::default() };
        let used = self.measure(plan, &payer, &options).await?;
        let options = used.limit(SPARE_UNITS.saturating_add(used.compute_units / 4), options);
        self.sign_and_send(plan, signers, &options, Some(fee)).await
    }

    /// Sends the transaction until it lands or its blockhash expires. One that fails, in the node's simulation or on
    /// chain, gives a receipt with its error. Of the errors, only [`ClientError::Unknown`] leaves open whether it ran.
    pub async fn execute(&self, transaction: &VersionedTransaction) -> Result<Receipt> {
        self.execute_with(transaction, Wait::default()).await
    }

    pub async fn execute_with(&self, transaction: &VersionedTransaction, wait: Wait<'_>) -> Result<Receipt> {
        let signature = transaction.signatures.first().copied().unwrap_or_default();
        let bytes = transaction_size(&transaction.message);
        if let Some(settled) = self.submit(transaction, signature).await? {
            return Ok(settled.sized(bytes));
        }
        let mut cause = "no node has seen it".to_string();
        let decided = async {
            tokio::select! {
                fate = self.await_fate(transaction, signature, wait, &mut cause) => fate,
                never = self.resend(transaction) => match never {},
            }
        };
        match timeout(wait.patience, decided).await {
            Ok(Fate::Confirmed { slot, error }) => Ok(self.best_receipt(signature, slot, error).await.sized(bytes)),
            Ok(Fate::Expired) => {
                wait.fee.inspect(|fee| fee.note_expired(unit_price(&transaction.message), Instant::now()));
                Err(ClientError::Expired(signature))
            }
            Ok(_) => Err(ClientError::Unknown { signature, cause: "no node keeps its history".into() }),
            Err(_) => Err(ClientError::Unknown { signature, cause }),
        }
    }

    async fn sign_and_send(
        &self,
        plan: &Plan,
        signers: &[&(dyn Signer + Sync)],
        options: &TransactionOptions,
        fee: Option<&PriorityFee>,
    ) -> Result<Receipt> {
        let (blockhash, height) = self.client.get_latest_blockhash_with_commitment(self.client.commitment()).await?;
        let transaction = {
            let signers: Vec<&dyn Signer> = signers.iter().map(|signer| *signer as &dyn Signer).collect();
            plan.sign(&signers, blockhash, options)?
        };
        self.execute_with(&transaction, Wait { last_valid_height: Some(height), fee, ..Wait::default() }).await?.ok()
    }

    /// Returns a receipt if the node's simulation settles the matter, and nothing if the transaction may be on its way.
    async fn submit(&self, transaction: &VersionedTransaction, signature: Signature) -> Result<Option<Receipt>> {
        let preflight_commitment = Some(self.client.commitment().commitment);
        let config = RpcSendTransactionConfig { preflight_commitment, ..Default::default() };
        let Err(error) = self.client.send_transaction_with_config(transaction, config).await else { return Ok(None) };
        let ErrorKind::RpcError(RpcError::RpcResponseError {
            data: RpcResponseErrorData::SendTransactionPreflightFailure(simulated),
            ..
        }) = error.kind()
        else {
            // Surfpool says this in words alone.
            let has_run = error.to_string().contains(&TransactionError::AlreadyProcessed.to_string());
            return if was_not_taken(&error) && !has_run { Err(error.into()) } else { Ok(None) };
        };
        let failure: TransactionError =
            simulated.err.clone().ok_or_else(|| ClientError::Build(error.to_string()))?.into();
        // A transaction that has already run is refused in one of these two ways.
        match failure {
            TransactionError::AlreadyProcessed => return Ok(None),
            TransactionError::BlockhashNotFound => match self.receipt(&signature).await {
                Ok(None) => {}
                Ok(landed) => return Ok(landed),
                Err(error) => return Err(ClientError::Unknown { signature, cause: error.to_string() }),
            },
            _ => {}
        }
        let logs = simulated.logs.clone().unwrap_or_default();
        Ok(Some(Receipt::new(&self.addresses.program, signature, Some(failure), logs)))
    }

    /// A node may drop a transaction. Sending the same one again cannot make it run twice.
    async fn resend(&self, transaction: &VersionedTransaction) -> std::convert::Infallible {
        let config = RpcSendTransactionConfig { skip_preflight: true, ..Default::default() };
        loop {
            sleep(RESEND).await;
            self.client.send_transaction_with_config(transaction, config).await.ok();
        }
    }

    /// Polls through every failure, and leaves the last in `cause`.
    async fn await_fate(
        &self,
        transaction: &VersionedTransaction,
        signature: Signature,
        wait: Wait<'_>,
        cause: &mut String,
    ) -> Fate {
        let (sent_at, mut pause) = (Instant::now(), FIRST_POLL);
        let mut flight = wait.last_valid_height.map(|height| Flight::new(signature, height));
        loop {
            sleep(pause).await;
            let is_slow = pause == SLOWEST_POLL;
            if is_slow && flight.is_none() {
                flight = self.longest_flight(signature, transaction.message.recent_blockhash()).await;
            }
            let found = match flight.as_ref().filter(|_| is_slow) {
                Some(flight) => self.fates(std::slice::from_ref(flight)).await,
                None => self.sightings(&[signature]).await,
            };
            match found.map(|mut fates| fates.pop()) {
                Ok(Some(Fate::Unseen)) if sent_at.elapsed() > PriorityFee::LATE_AFTER => {
                    wait.fee.inspect(|fee| fee.note_late(unit_price(&transaction.message), Instant::now()));
                }
                Ok(None | Some(Fate::Unseen | Fate::Processed)) => {}
                Ok(Some(fate)) => return fate,
                Err(error) => *cause = error.to_string(),
            }
            pause = SLOWEST_POLL.min(pause * 3 / 2);
        }
    }

    /// A blockhash that is valid now lasts no longer than the latest. One that is not may only be too new for the node.
    async fn longest_flight(&self, signature: Signature, blockhash: &Hash) -> Option<Flight> {
        let commitment = self.client.commitment();
        self.client.is_blockhash_valid(blockhash, commitment).await.ok().filter(|is_valid| *is_valid)?;
        let (_, last) = self.client.get_latest_blockhash_with_commitment(commitment).await.ok()?;
        Some(Flight { signature, heights: last.saturating_sub(2 * BLOCKHASH_LIFE)..=last })
    }

    /// The outcome is known by now, so a failure to get the logs must not hide it.
    async fn best_receipt(&self, signature: Signature, slot: u64, error: Option<TransactionError>) -> Receipt {
        const TRIES: u32 = 5;
        for _ in 0..TRIES {
            match self.stored_receipt(&signature).await {
                Ok(Some(receipt)) => return receipt,
                Ok(None) => break,
                Err(_) => sleep(SLOWEST_POLL).await,
            }
        }
        self.bare_receipt(signature, slot, error)
    }
}
