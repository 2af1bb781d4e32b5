use crate::{events::PoolAction, state::pauses, venue::*};
use anchor_lang::prelude::*;

#[derive(Accounts)]
pub struct SweepFees<'info> {
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
}

impl SweepFees<'_> {
    pub fn run(&self) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::NONE, &[])?;
        let mut pool = floor.pool(&self.pool)?;
        let swept = floor.totals.state.sweep_fees(&mut pool.state, &floor.market.state.params)?;
        floor.emit_insurance(PoolAction::FeesSwept, Pubkey::default(), swept, &pool.state)
    }
}
