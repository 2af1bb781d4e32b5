//! From a plan to the smallest kind of transaction that holds it.

use super::Plan;
use crate::{ClientError, Result};
use anchor_lang::prelude::Pubkey;
use solana_compute_budget_interface::ComputeBudgetInstruction;
use solana_hash::Hash;
use solana_message::{v0, v1, AddressLookupTableAccount, Message, VersionedMessage};
use solana_signer::Signer;
use solana_transaction::versioned::VersionedTransaction;

const LEGACY_BYTES: usize = 1232;
const MAX_ACCOUNTS: usize = 64;
/// What an instruction gets in a legacy transaction. A v1 transaction gets nothing unless it asks.
const DEFAULT_UNITS_AN_INSTRUCTION: u32 = 200_000;
const MAX_UNITS: u32 = 1_400_000;
/// Room for this program, both token programs and 64 accounts.
const DEFAULT_LOADED_BYTES: u32 = 8 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Legacy,
    V0,
    V1,
}

#[derive(Clone, Debug, Default)]
pub struct TransactionOptions {
    pub compute_unit_limit: Option<u32>,
    /// The bytes of accounts and programs that it may load. Without it: 64 MiB, or 8 MiB in a v1 transaction.
    pub loaded_bytes_limit: Option<u32>,
    /// In micro-lamports a compute unit.
    pub compute_unit_price: u64,
    pub lookup_tables: Vec<AddressLookupTableAccount>,
    /// Without it: legacy, then v0 if there are lookup tables, then v1.
    pub format: Option<Format>,
}

impl Plan {
    /// The unsigned message, for a wallet or a multisig.
    pub fn compile(&self, payer: &Pubkey, blockhash: Hash, options: &TransactionOptions) -> Result<VersionedMessage> {
        let formats = match options.format {
            Some(format) => vec![format],
            None if options.lookup_tables.is_empty() => vec![Format::Legacy, Format::V1],
            None => vec![Format::Legacy, Format::V0, Format::V1],
        };
        let accounts = self.account_count(payer);
        let mut bytes = 0;
        for format in formats.into_iter().filter(|_| accounts <= MAX_ACCOUNTS) {
            let message = self.compile_as(format, payer, blockhash, options)?;
            bytes = transaction_size(&message);
            if bytes <= if format == Format::V1 { v1::MAX_TRANSACTION_SIZE } else { LEGACY_BYTES } {
                return Ok(message);
            }
        }
        Err(ClientError::TooLarge { bytes, accounts })
    }

    /// The first signer pays. Signers that the plan does not need are ignored.
    pub fn sign(
        &self,
        signers: &[&dyn Signer],
        blockhash: Hash,
        options: &TransactionOptions,
    ) -> Result<VersionedTransaction> {
        let payer = signers.first().ok_or_else(|| ClientError::Build("nobody signs".into()))?.pubkey();
        let message = self.compile(&payer, blockhash, options)?;
        let (bytes, needed) = (message.serialize(), usize::from(message.header().num_required_signatures));
        let sign = |key: &Pubkey| {
            let signer = signers.iter().find(|signer| signer.pubkey() == *key);
            let signer = signer.ok_or_else(|| ClientError::Build(format!("{key} must sign")))?;
            signer.try_sign_message(&bytes).map_err(|error| ClientError::Build(error.to_string()))
        };
        let signatures = message.static_account_keys().iter().take(needed).map(sign).collect::<Result<_>>()?;
        Ok(VersionedTransaction { signatures, message })
    }

    fn compile_as(
        &self,
        format: Format,
        payer: &Pubkey,
        blockhash: Hash,
        options: &TransactionOptions,
    ) -> Result<VersionedMessage> {
        let mut instructions = [&self.precompiles[..], &self.instructions].concat();
        let (limit, price) = (options.compute_unit_limit, options.compute_unit_price);
        if format != Format::V1 {
            instructions.extend(limit.map(ComputeBudgetInstruction::set_compute_unit_limit));
            instructions
                .extend(options.loaded_bytes_limit.map(ComputeBudgetInstruction::set_loaded_accounts_data_size_limit));
            instructions.extend((price > 0).then(|| ComputeBudgetInstruction::set_compute_unit_price(price)));
        }
        let compiled = match format {
            Format::Legacy => {
                Ok(VersionedMessage::Legacy(Message::new_with_blockhash(&instructions, Some(payer), &blockhash)))
            }
            Format::V0 => v0::Message::try_compile(payer, &instructions, &options.lookup_tables, blockhash)
                .map(VersionedMessage::V0),
            Format::V1 => {
                let default =
                    DEFAULT_UNITS_AN_INSTRUCTION.saturating_mul(self.instructions.len() as u32).min(MAX_UNITS);
                let limit = limit.unwrap_or(default);
                let config = v1::TransactionConfig {
                    priority_fee: (price > 0).then(|| price.saturating_mul(limit.into()).div_ceil(1_000_000)),
                    compute_unit_limit: Some(limit),
                    loaded_accounts_data_size_limit: Some(options.loaded_bytes_limit.unwrap_or(DEFAULT_LOADED_BYTES)),
                    heap_size: None,
                };
                v1::Message::try_compile_with_config(payer, &instructions, blockhash, config).map(VersionedMessage::V1)
            }
        };
        compiled.map_err(|error| ClientError::Build(error.to_string()))
    }

    fn account_count(&self, payer: &Pubkey) -> usize {
        let all = || self.precompiles.iter().chain(&self.instructions);
        let accounts = all().flat_map(|instruction| &instruction.accounts).map(|meta| &meta.pubkey);
        let keys = accounts.chain(all().map(|instruction| &instruction.program_id)).chain([payer]);
        keys.collect::<std::collections::HashSet<_>>().len()
    }
}

/// The bytes on the wire once the message is signed.
pub fn transaction_size(message: &VersionedMessage) -> usize {
    let count_prefix = usize::from(!matches!(message, VersionedMessage::V1(_)));
    count_prefix + 64 * usize::from(message.header().num_required_signatures) + message.serialize().len()
}

/// The priority fee that a message offers, in micro-lamports a compute unit.
pub fn unit_price(message: &VersionedMessage) -> u64 {
    const SET_UNIT_PRICE: u8 = 3;
    if let VersionedMessage::V1(v1::Message { config, .. }) = message {
        let micro_lamports = config.priority_fee.unwrap_or(0).saturating_mul(1_000_000);
        return micro_lamports.checked_div(config.compute_unit_limit.unwrap_or(0).into()).unwrap_or(0);
    }
    let program = |index: u8| message.static_account_keys().get(usize::from(index));
    let instructions = message.instructions().iter();
    let mut budget =
        instructions.filter(|it| program(it.program_id_index) == Some(&solana_sdk_ids::compute_budget::ID));
    let price = budget.find_map(|it| it.data.strip_prefix(&[SET_UNIT_PRICE])?.first_chunk().copied());
    price.map_or(0, u64::from_le_bytes)
}
