//! The keeper's signature can move its money, so it reads a relayer's transaction before it signs.

use anchor_lang::Discriminator;
use anyhow::{bail, ensure, Context, Result};
use ballast_client::{
    program::{
        instruction::{CreatePosition, PostSignedPrices},
        signatures::INSTRUCTIONS_SYSVAR,
    },
    Plan, Pubkey,
};
use solana_message::VersionedMessage;
use solana_sdk_ids::{compute_budget, ed25519_program};

/// A relayer may set up to this price, in micro-lamports a compute unit, or the keeper's own if that is higher.
const TOLERATED_UNIT_PRICE: u64 = 1_000_000;
const MAX_UNITS: u64 = 1_400_000;
const SET_UNIT_PRICE: u8 = 3;
/// An empty list of makers ends an instruction's data with this many bytes.
const NO_MAKERS_BYTES: usize = 4;

/// Accepts only `wanted` with makers and signed prices added. `wanted` is the close, liquidation or resolution built with no makers.
pub fn vet(message: &VersionedMessage, wanted: &Plan, own_unit_price: u64) -> Result<()> {
    let wanted = wanted.instructions.last().context("there is no instruction to compare it with")?;
    let tag = wanted.data.get(..CreatePosition::DISCRIMINATOR.len()).context("that is no instruction of Ballast")?;
    let named: Vec<_> =
        wanted.accounts.iter().map(|it| &it.pubkey).take_while(|it| **it != INSTRUCTIONS_SYSVAR).collect();

    let highest_price = own_unit_price.max(TOLERATED_UNIT_PRICE);
    if let VersionedMessage::V1(message) = message {
        let highest_fee = highest_price.saturating_mul(MAX_UNITS) / 1_000_000;
        ensure!(message.config.priority_fee.unwrap_or(0) <= highest_fee, "its priority fee is too high");
    }
    let key = |index: &u8| message.static_account_keys().get(usize::from(*index));
    let mut found = 0;
    for instruction in message.instructions() {
        let program: &Pubkey = key(&instruction.program_id_index).context("it names no program")?;
        match &instruction.data[..] {
            _ if *program == ed25519_program::ID => {}
            [SET_UNIT_PRICE, price @ ..] if *program == compute_budget::ID => {
                let price = price.first_chunk().map_or(u64::MAX, |bytes| u64::from_le_bytes(*bytes));
                ensure!(price <= highest_price, "its priority fee is too high");
            }
            _ if *program == compute_budget::ID => {}
            _ if *program != wanted.program_id => bail!("it calls the program {program}"),
            data if data.starts_with(CreatePosition::DISCRIMINATOR) => {}
            // It has no signer, and anyone may send it.
            PostSignedPrices::DISCRIMINATOR => {}
            data if data.starts_with(tag) => {
                let given = instruction.accounts.iter().take(named.len()).map(key);
                ensure!(given.eq(named.iter().copied().map(Some)), "it names other accounts than those asked for");
                found += 1;
            }
            _ => bail!("it has an instruction that was not asked for"),
        }
    }
    ensure!(found == 1, "it does not have the instruction asked for exactly once");
    Ok(())
}

/// After [`vet`], for a close or a liquidation: its size, limit and fee must be those of `wanted` too.
pub fn vet_terms(message: &VersionedMessage, wanted: &Plan) -> Result<()> {
    let wanted = wanted.instructions.last().context("there is no instruction to compare it with")?;
    let terms = &wanted.data[..wanted.data.len().saturating_sub(NO_MAKERS_BYTES)];
    // Only the program's own instruction counts: the relayer chooses what the others hold.
    let program = |index: u8| message.static_account_keys().get(usize::from(index));
    let mut own = message.instructions().iter().filter(|it| program(it.program_id_index) == Some(&wanted.program_id));
    ensure!(own.any(|instruction| instruction.data.starts_with(terms)), "its size, limit or fee differs");
    Ok(())
}
