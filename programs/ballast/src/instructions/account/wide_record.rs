//! An account can grow by only 10,240 bytes in one instruction, so a wide record takes two.

use crate::{
    events::OrdersCancelled,
    load::now,
    state::{seeds, space, MarginAccount, WideRecord, VERSION},
};
use anchor_lang::{prelude::*, solana_program::entrypoint::MAX_PERMITTED_DATA_INCREASE};
use ballast_engine::{error::ensure, Error};

#[derive(Accounts)]
pub struct CreateWideRecord<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    #[account(
        init,
        payer = owner,
        space = MAX_PERMITTED_DATA_INCREASE,
        seeds = [seeds::WIDE_RECORD, margin_account.key().as_ref()],
        bump
    )]
    pub wide_record: AccountLoader<'info, WideRecord>,
    pub system_program: Program<'info, System>,
}

#[derive(Accounts)]
pub struct OpenWideRecord<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(mut, has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    #[account(
        mut,
        realloc = space::<WideRecord>(),
        realloc::payer = owner,
        realloc::zero = true,
        seeds = [seeds::WIDE_RECORD, margin_account.key().as_ref()],
        bump
    )]
    pub wide_record: AccountLoader<'info, WideRecord>,
    pub system_program: Program<'info, System>,
}

impl OpenWideRecord<'_> {
    pub fn run(&self, bump: u8) -> Result<()> {
        let (mut account, mut record) = (self.margin_account.load_mut()?, self.wide_record.load_mut()?);
        ensure(account.wide == 0, Error::WideRecordOpen)?;
        (record.version, record.bump, record.margin_account) = (VERSION, bump, self.margin_account.key());
        account.wide = 1;
        Ok(())
    }
}

#[derive(Accounts)]
pub struct CloseWideRecord<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(mut, has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    #[account(mut, close = owner, seeds = [seeds::WIDE_RECORD, margin_account.key().as_ref()], bump)]
    pub wide_record: AccountLoader<'info, WideRecord>,
}

impl CloseWideRecord<'_> {
    /// Its fills are forgotten, so no order signed so far may fill again.
    pub fn run(&self) -> Result<()> {
        let (mut loaded, account) = (self.margin_account.load_mut()?, self.margin_account.key());
        loaded.wide = 0;
        loaded.state.orders.cancel_all();
        Ok(loaded.log.emit(now()?, |stamp| OrdersCancelled { stamp, account, nonce: None })?)
    }
}
