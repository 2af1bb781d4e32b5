//! Asking for no more than a transaction needs. A leader ranks by fee over *requested* cost.

use super::Rpc;
use crate::{Plan, Receipt, Result, TransactionOptions};
use anchor_lang::prelude::Pubkey;
use solana_hash::Hash;
use solana_message::VersionedMessage;
use solana_rpc_client_api::config::RpcSimulateTransactionConfig;
use solana_signature::Signature;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_status_client_types::UiTransactionEncoding;

const MOST_UNITS: u32 = 1_400_000;
/// Room for the largest program and all else that a transaction names.
const MOST_LOADED_BYTES: u32 = 16 << 20;
/// For accounts that are created before the transaction runs. It costs 32 units.
const SPARE_LOADED_BYTES: u32 = 128 << 10;

/// What a simulation used, or the most that it could have if the node does not say.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub compute_units: u32,
    /// With the whole of each program's data account, spare room included.
    pub loaded_bytes: u32,
}

impl Usage {
    /// `options` with limits that leave room for the accounts to change.
    pub fn limit(self, spare_units: u32, options: TransactionOptions) -> TransactionOptions {
        TransactionOptions {
            compute_unit_limit: Some(self.compute_units.saturating_add(spare_units).min(MOST_UNITS)),
            loaded_bytes_limit: Some(self.loaded_bytes.saturating_add(SPARE_LOADED_BYTES)),
            ..options
        }
    }
}

impl Rpc {
    /// Simulates a plan. One that would fail is an error.
    pub async fn measure(&self, plan: &Plan, payer: &Pubkey, options: &TransactionOptions) -> Result<Usage> {
        let options = TransactionOptions {
            compute_unit_limit: Some(MOST_UNITS),
            loaded_bytes_limit: Some(MOST_LOADED_BYTES),
            // At this limit a price could be more than the payer has.
            compute_unit_price: 0,
            ..options.clone()
        };
        self.simulate(&unsigned(plan.compile(payer, Hash::default(), &options)?)).await
    }

    /// Pass it [`unsigned`]: a node could broadcast a signed one.
    pub async fn simulate(&self, transaction: &VersionedTransaction) -> Result<Usage> {
        let config = RpcSimulateTransactionConfig {
            replace_recent_blockhash: true,
            commitment: Some(self.client.commitment()),
            encoding: Some(UiTransactionEncoding::Base64),
            ..Default::default()
        };
        let ran = self.client.simulate_transaction_with_config(transaction, config).await?.value;
        let (error, logs) = (ran.err.map(Into::into), ran.logs.unwrap_or_default());
        Receipt::new(&self.addresses.program, Signature::default(), error, logs).ok()?;
        Ok(Usage {
            compute_units: ran.units_consumed.and_then(|units| units.try_into().ok()).unwrap_or(MOST_UNITS),
            loaded_bytes: ran.loaded_accounts_data_size.filter(|bytes| *bytes > 0).unwrap_or(MOST_LOADED_BYTES),
        })
    }
}

pub fn unsigned(message: VersionedMessage) -> VersionedTransaction {
    let signatures = vec![Signature::default(); message.header().num_required_signatures.into()];
    VersionedTransaction { signatures, message }
}
