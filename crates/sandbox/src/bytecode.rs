//! The program, as it was built together with this crate.

use ballast_client::{Addresses, Pubkey};
use solana_account::Account;
use solana_loader_v3_interface::state::UpgradeableLoaderState;

pub static BYTECODE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/ballast.so"));

/// The two accounts that the upgradeable loader leaves after a deployment, in the order in which to load them.
pub fn deployed(upgrade_authority: Pubkey) -> anyhow::Result<[(Pubkey, Account); 2]> {
    deployment_of(BYTECODE, upgrade_authority)
}

/// The same for another build of the program.
pub fn deployment_of(bytecode: &[u8], upgrade_authority: Pubkey) -> anyhow::Result<[(Pubkey, Account); 2]> {
    let addresses = Addresses::default();
    let account = |state: &UpgradeableLoaderState| {
        const RENT_EXEMPT: u64 = 100_000_000_000;
        Account::new_data(RENT_EXEMPT, state, &solana_sdk_ids::bpf_loader_upgradeable::ID)
    };
    let upgrade_authority_address = Some(upgrade_authority);
    let mut data = account(&UpgradeableLoaderState::ProgramData { slot: 0, upgrade_authority_address })?;
    data.data.extend_from_slice(bytecode);
    let program = account(&UpgradeableLoaderState::Program { programdata_address: addresses.program_data() })?;
    Ok([(addresses.program_data(), data), (addresses.program, Account { executable: true, ..program })])
}
