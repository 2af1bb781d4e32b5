//! An account can grow by only 10,240 bytes in one instruction, so a wide record takes two. Until the second it is
//! all zeros, which is no kind of account.

use crate::{
    events::OrdersCancelled,
    load::{now, write, Versioned},
    state::{seeds, space, MarginAccount, WideRecord, VERSION},
};
use anchor_lang::{prelude::*, solana_program::entrypoint::MAX_PERMITTED_DATA_INCREASE, system_program};
use ballast_engine::{error::ensure, Error};

#[derive(Accounts)]
pub struct CreateWideRecord<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(constraint = margin_account.current()?.owner == *owner.key @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    /// CHECK: made here, and left empty.
    #[account(
        init_if_needed,
        payer = owner,
        owner = crate::ID,
        space = MAX_PERMITTED_DATA_INCREASE,
        seeds = [seeds::WIDE_RECORD, margin_account.key().as_ref()],
        bump
    )]
    pub wide_record: UncheckedAccount<'info>,
    pub system_program: Program<'info, System>,
}

#[derive(Accounts)]
pub struct OpenWideRecord<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(mut, has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    /// CHECK: as `create_wide_record` left it.
    #[account(mut, owner = crate::ID @ Error::MissingWideRecord, seeds = [seeds::WIDE_RECORD, margin_account.key().as_ref()], bump)]
    pub wide_record: UncheckedAccount<'info>,
    pub system_program: Program<'info, System>,
}

impl OpenWideRecord<'_> {
    pub fn run(&self, bump: u8) -> Result<()> {
        let mut account = self.margin_account.current_mut()?;
        ensure(account.wide == 0, Error::WideRecordOpen)?;
        let rent = Rent::get()?.minimum_balance(space::<WideRecord>()).saturating_sub(self.wide_record.lamports());
        let payment =
            system_program::Transfer { from: self.owner.to_account_info(), to: self.wide_record.to_account_info() };
        system_program::transfer(CpiContext::new(self.system_program.key(), payment), rent)?;
        self.wide_record.resize(space::<WideRecord>())?;
        let mut data = self.wide_record.try_borrow_mut_data()?;
        data.iter_mut().zip(WideRecord::DISCRIMINATOR.iter().chain(&[VERSION])).for_each(|(byte, tag)| *byte = *tag);
        drop(data);

        let mut record = write::<WideRecord>(&self.wide_record)?;
        ensure(record.margin_account == Pubkey::default(), Error::WideRecordOpen)?;
        (record.bump, record.margin_account) = (bump, self.margin_account.key());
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
    #[account(
        mut,
        close = owner,
        constraint = wide_record.current()?.margin_account == margin_account.key() @ Error::MissingWideRecord
    )]
    pub wide_record: AccountLoader<'info, WideRecord>,
}

impl CloseWideRecord<'_> {
    /// Its fills are forgotten, so no order signed so far may fill again.
    pub fn run(&self) -> Result<()> {
        let (mut loaded, account) = (self.margin_account.current_mut()?, self.margin_account.key());
        loaded.wide = 0;
        loaded.state.orders.cancel_all();
        Ok(loaded.log.emit(now()?, |stamp| OrdersCancelled { stamp, account, nonce: None })?)
    }
}
