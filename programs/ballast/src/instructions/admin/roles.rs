use super::apply::*;
use crate::{
    load::open_once,
    state::{seeds, space, Change, Role, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::Error;

#[derive(Accounts)]
#[instruction(wallet: Pubkey)]
pub struct SetRole<'info> {
    pub change: AnnouncedChange<'info>,
    #[account(mut)]
    pub payer: Signer<'info>,
    #[account(
        init_if_needed,
        payer = payer,
        space = space::<Role>(),
        seeds = [seeds::ROLE, change.exchange.key().as_ref(), wallet.as_ref()],
        bump
    )]
    pub role: AccountLoader<'info, Role>,
    pub system_program: Program<'info, System>,
}

impl SetRole<'_> {
    pub fn run(&self, bump: u8, wallet: Pubkey) -> Result<()> {
        let roles = match self.change.take()? {
            Change::SetRole { wallet: announced, roles } if *announced == wallet => *roles,
            _ => return Err(Error::WrongChange.into()),
        };
        let mut role = open_once(&self.role, |role| {
            (role.version, role.bump, role.exchange, role.wallet) = (VERSION, bump, self.change.exchange.key(), wallet);
        })?;
        role.roles = roles;
        Ok(())
    }
}
