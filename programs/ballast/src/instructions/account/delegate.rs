use crate::{
    events::DelegateSet,
    load::{now, Versioned},
    state::MarginAccount,
};
use anchor_lang::prelude::*;
use ballast_engine::Error;

#[derive(Accounts)]
pub struct SetDelegate<'info> {
    pub owner: Signer<'info>,
    #[account(mut, has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
}

impl SetDelegate<'_> {
    pub fn run(&self, delegate: Pubkey, expiry: i64) -> Result<()> {
        let (account, mut loaded) = (self.margin_account.key(), self.margin_account.current_mut()?);
        (loaded.delegate, loaded.delegate_expiry) = (delegate, expiry);
        Ok(loaded.log.emit(now()?, |stamp| DelegateSet { stamp, account, delegate, expiry })?)
    }
}
