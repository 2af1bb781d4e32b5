use crate::{
    events::AdminAction,
    load::{now, Versioned},
    state::{Change, Exchange, Proposal, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{outflow::OutflowLimit, Error};

/// An announced change and who may use it up. Applying or cancelling it closes its account.
#[derive(Accounts)]
pub struct AnnouncedChange<'info> {
    #[account(mut)]
    pub authority: Signer<'info>,
    #[account(mut, has_one = authority @ Error::Unauthorized)]
    pub exchange: AccountLoader<'info, Exchange>,
    #[account(
        mut,
        close = authority,
        has_one = exchange @ Error::WrongExchange,
        constraint = proposal.version == VERSION @ Error::UnsupportedVersion
    )]
    pub proposal: Box<Account<'info, Proposal>>,
}

impl AnnouncedChange<'_> {
    /// The change, if its timelock has run out.
    pub fn take(&self) -> Result<&Change> {
        let mut exchange = self.exchange.current_mut()?;
        self.proposal.ensure_ready(&exchange, now()?)?;
        exchange.report(self.exchange.key(), &self.authority, AdminAction::ChangeApplied { id: self.proposal.id })?;
        Ok(&self.proposal.change)
    }

    pub fn cancel(&self) -> Result<()> {
        let action = AdminAction::ChangeCancelled { id: self.proposal.id };
        self.exchange.current_mut()?.report(self.exchange.key(), &self.authority, action)
    }

    pub fn update_exchange(&self) -> Result<()> {
        let change = self.take()?;
        let mut exchange = self.exchange.current_mut()?;
        match *change {
            Change::SetGuardian { guardian } => exchange.guardian = guardian,
            Change::SetTimelock { seconds } => exchange.timelock = seconds,
            Change::NominateAuthority { nominee } => exchange.nominee = nominee,
            Change::SetOutflowLimit { share } => exchange.outflow_limit = OutflowLimit::new(share, now()?)?,
            _ => return Err(Error::WrongChange.into()),
        }
        Ok(())
    }
}
