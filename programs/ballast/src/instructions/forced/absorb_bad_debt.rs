use crate::{
    events::PoolAction,
    load::write_child,
    state::{pauses, MarginAccount},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::forced::absorb_bad_debt;

#[derive(Accounts)]
pub struct AbsorbBadDebt<'info> {
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
}

impl AbsorbBadDebt<'_> {
    pub fn run(&self) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, &[])?;
        let mut pool = floor.pool(&self.pool)?;
        let mut account = write_child::<MarginAccount>(&self.margin_account, floor.exchange)?;
        let paid = absorb_bad_debt(&mut account.state, &floor.market.state, &mut pool.state, floor.prices.now)?;
        floor.emit_insurance(PoolAction::BadDebtAbsorbed, *self.margin_account.key, paid, &pool.state)
    }
}
