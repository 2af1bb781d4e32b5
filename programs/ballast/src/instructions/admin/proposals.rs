use crate::{
    events::AdminAction,
    load::{now, Versioned},
    state::{seeds, Change, Exchange, Proposal, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Error};

#[derive(Accounts)]
#[instruction(id: u64)]
pub struct ProposeChange<'info> {
    #[account(mut)]
    pub authority: Signer<'info>,
    #[account(mut, has_one = authority @ Error::Unauthorized)]
    pub exchange: AccountLoader<'info, Exchange>,
    #[account(
        init,
        payer = authority,
        space = Proposal::SPACE,
        seeds = [seeds::PROPOSAL, exchange.key().as_ref(), &id.to_le_bytes()],
        bump
    )]
    pub proposal: Box<Account<'info, Proposal>>,
    pub system_program: Program<'info, System>,
}

impl ProposeChange<'_> {
    pub fn run(&mut self, bump: u8, id: u64, change: Change) -> Result<()> {
        let (now, mut exchange) = (now()?, self.exchange.current_mut()?);
        ensure(id == exchange.proposal_count, Error::WrongChange)?;
        change.validate(&exchange, now)?;
        exchange.proposal_count = id.checked_add(1).ok_or(Error::Overflow)?;
        let ready_at = now.saturating_add(exchange.timelock.into());
        self.proposal.set_inner(Proposal {
            version: VERSION,
            bump,
            exchange: self.exchange.key(),
            id,
            ready_at,
            change,
        });
        exchange.report(self.exchange.key(), &self.authority, AdminAction::ChangeProposed { id, ready_at })
    }
}
