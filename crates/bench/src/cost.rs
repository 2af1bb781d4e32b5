//! Measuring one transaction.

use crate::stage::Stage;
use anyhow::Result;
use ballast_client::{program::signatures::precompile::ED25519_PROGRAM, Plan, Pubkey, Receipt};
use solana_hash::Hash;
use solana_message::VersionedMessage;

// Agave 4.2's cost model, by which a leader fills a block.
const A_TRANSACTION_SIGNATURE: u64 = 720;
const AN_ED25519_SIGNATURE: u64 = 2_400;
const A_WRITE_LOCK: u64 = 300;
const DATA_BYTES_A_UNIT: u64 = 4;
const A_LOADED_PAGE: u64 = 8;
const PAGE: u64 = 32 << 10;
/// What each account adds to the loaded size beyond its data.
const ACCOUNT_OVERHEAD: u64 = 64;

#[derive(Clone, Debug)]
pub struct Cost {
    /// All that the program consumed, its calls to the token program included.
    pub compute_units: u64,
    pub bytes: usize,
    pub accounts: usize,
    /// What the transaction takes of a block: compute, signatures, write locks, instruction data and loaded data.
    pub block_units: u64,
    pub receipt: Receipt,
}

pub async fn measure(stage: &mut Stage, plan: Plan) -> Result<Cost> {
    let world = &mut stage.world;
    let signer = plan.instructions.iter().flat_map(|it| &it.accounts).find(|meta| meta.is_signer);
    let message = plan.compile(&signer.map_or(world.admin, |meta| meta.pubkey), Hash::default(), &world.options)?;
    let mut loaded = 0;
    for address in message.static_account_keys().iter().chain([&world.snapshot.addresses.program_data()]) {
        loaded += ACCOUNT_OVERHEAD + world.account(*address).await?.map_or(0, |account| account.data.len() as u64);
    }
    let overhead = overhead(&plan, &message) + loaded.div_ceil(PAGE) * A_LOADED_PAGE;

    let receipt = world.send(plan).await?;
    Ok(Cost {
        compute_units: receipt.own_compute_units(),
        bytes: receipt.bytes,
        accounts: message.static_account_keys().len(),
        block_units: receipt.compute_units.iter().sum::<u64>() + overhead,
        receipt,
    })
}

fn overhead(plan: &Plan, message: &VersionedMessage) -> u64 {
    let all = || plan.precompiles.iter().chain(&plan.instructions);
    let orders: u64 = all().filter(|it| it.program_id == ED25519_PROGRAM).map(|it| u64::from(it.data[0])).sum();
    let data: u64 = all().map(|instruction| instruction.data.len() as u64).sum();
    u64::from(message.header().num_required_signatures) * A_TRANSACTION_SIGNATURE
        + orders * AN_ED25519_SIGNATURE
        + written(message).len() as u64 * A_WRITE_LOCK
        + data / DATA_BYTES_A_UNIT
}

/// The accounts on which a transaction takes a write lock.
pub fn written(message: &VersionedMessage) -> Vec<Pubkey> {
    let (header, keys) = (message.header(), message.static_account_keys());
    let (signed, unsigned) = keys.split_at(header.num_required_signatures.into());
    let writable = |keys: &[Pubkey], read_only: u8| keys[..keys.len() - usize::from(read_only)].to_vec();
    [writable(signed, header.num_readonly_signed_accounts), writable(unsigned, header.num_readonly_unsigned_accounts)]
        .concat()
}
