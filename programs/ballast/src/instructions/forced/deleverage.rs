use super::takeover::report_at_mark;
use crate::{
    domain::*,
    events::TradeKind,
    state::{pauses, roles},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    forced::{deleverage, Caller},
    Lots,
};

#[derive(Accounts)]
pub struct DeleveragePosition<'info> {
    pub signer: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    pub target: DomainAccounts<'info>,
    pub counterparty: DomainAccounts<'info>,
    /// The signer's role. Without it, the target must have been flagged bankrupt for the market's delay, and the
    /// counterparty can lose only profit.
    /// CHECK: loaded by `Floor::has_role`.
    pub role: Option<UncheckedAccount<'info>>,
}

impl<'info> DeleveragePosition<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>], size: Option<Lots>) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, remaining)?;
        let mut pool = floor.pool(&self.pool)?;
        let (mut target, mut other) = self.target.load_against(&self.counterparty, floor.exchange)?;
        let is_keeper = floor.has_role(self.role.as_deref(), &self.signer, roles::KEEPER)?;
        let caller = if is_keeper { Caller::Keeper } else { Caller::Anyone };

        let done =
            deleverage(&mut floor.venue(), &mut pool.state, &mut target.domain(), &mut other.domain(), size, caller)?;
        let parties = (&target, &other.party(done.counterparty));
        let (to_pool, to_other) = (done.from_pool.negated(), done.from_counterparty.negated());
        report_at_mark(&mut floor, TradeKind::Deleverage, &done.closed, parties, to_pool, to_other)
    }
}
