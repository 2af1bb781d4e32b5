use crate::{
    events::PoolAction,
    load::read,
    state::{pauses, Exchange},
    token::*,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::Atoms;

#[derive(Accounts)]
pub struct FundInsurance<'info> {
    pub funder: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl FundInsurance<'_> {
    pub fn run(&self, amount: u64) -> Result<()> {
        let mut floor = self.venue.open(pauses::NONE, &[])?;
        let mut pool = floor.pool(&self.pool)?;
        let exchange = read::<Exchange>(&self.venue.exchange)?;
        exchange.ensure_launched()?;
        let received =
            Atoms::amount(self.tokens.collect(&exchange.quote, exchange.quote_decimals, &self.funder, amount)?)?;
        pool.state.fund(received)?;
        Ok(floor.emit_insurance(PoolAction::Funded, *self.funder.key, received, &pool.state)?)
    }
}
