use crate::{
    events::{AccountClosed, AccountOpened},
    load::Versioned,
    state::{seeds, space, Exchange, MarginAccount, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Error};

#[derive(Accounts)]
#[instruction(sub_account: u16)]
pub struct CreateMarginAccount<'info> {
    pub owner: Signer<'info>,
    #[account(mut)]
    pub payer: Signer<'info>,
    pub exchange: AccountLoader<'info, Exchange>,
    #[account(
        init,
        payer = payer,
        space = space::<MarginAccount>(),
        seeds = [seeds::MARGIN_ACCOUNT, exchange.key().as_ref(), owner.key().as_ref(), &sub_account.to_le_bytes()],
        bump
    )]
    pub margin_account: AccountLoader<'info, MarginAccount>,
    pub system_program: Program<'info, System>,
}

impl CreateMarginAccount<'_> {
    pub fn run(&self, bump: u8, sub_account: u16, sponsor: Pubkey) -> Result<()> {
        self.exchange.current()?.ensure_launched()?;
        let (clock, owner) = (Clock::get()?, self.owner.key());
        let mut created = self.margin_account.load_init()?;
        (created.version, created.bump, created.sub_account, created.sponsor) = (VERSION, bump, sub_account, sponsor);
        (created.exchange, created.owner, created.opened_slot) = (self.exchange.key(), owner, clock.slot);
        let account = self.margin_account.key();
        Ok(created.log.emit(clock.unix_timestamp, |stamp| AccountOpened { stamp, account, owner, sub_account })?)
    }
}

#[derive(Accounts)]
pub struct CloseMarginAccount<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    #[account(mut, has_one = owner @ Error::Unauthorized)]
    pub margin_account: AccountLoader<'info, MarginAccount>,
}

impl<'info> CloseMarginAccount<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>]) -> Result<()> {
        let (clock, mut closing) = (Clock::get()?, self.margin_account.current_mut()?);
        ensure(closing.state.is_empty(), Error::AccountNotEmpty)?;
        ensure(closing.wide == 0, Error::WideRecordOpen)?;
        // A reopened account then has a later slot, which no earlier order's hash binds.
        ensure(clock.slot > closing.opened_slot, Error::AccountTooNew)?;
        let account = self.margin_account.key();
        closing.log.emit(clock.unix_timestamp, |stamp| AccountClosed { stamp, account })?;
        let payer = match closing.sponsor == Pubkey::default() {
            true => self.owner.as_ref(),
            false => remaining.first().filter(|it| *it.key == closing.sponsor).ok_or(Error::MissingRentPayer)?,
        };
        drop(closing);
        self.margin_account.close(payer.clone())
    }
}
