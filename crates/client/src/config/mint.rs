use anchor_lang::prelude::Pubkey;
use anchor_spl::token_2022::spl_token_2022::{check_spl_token_program_account, extension::StateWithExtensions, state};
use ballast::token::Consent;

/// What applying a market file needs to know of a mint that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mint {
    pub decimals: u8,
    pub token_program: Pubkey,
}

impl Mint {
    /// `None` if the account is not a mint of either token program.
    pub fn read(owner: Pubkey, data: &[u8]) -> Option<Self> {
        check_spl_token_program_account(&owner).ok()?;
        let decimals = StateWithExtensions::<state::Mint>::unpack(data).ok()?.base.decimals;
        Some(Self { decimals, token_program: owner })
    }

    /// What a market file must allow for the mint with this data. `None` if nothing can allow it.
    pub fn consent_for(data: &[u8]) -> Option<Consent> {
        Consent::needed_by(&StateWithExtensions::<state::Mint>::unpack(data).ok()?).ok()
    }
}
