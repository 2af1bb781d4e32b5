use crate::{
    events::FundingUpdated,
    load::{now, write, write_child},
    state::{Market, MarketTotals},
};
use anchor_lang::prelude::*;

#[derive(Accounts)]
pub struct UpdateFunding<'info> {
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub totals: UncheckedAccount<'info>,
}

impl UpdateFunding<'_> {
    pub fn run(&self) -> ballast_engine::Result<()> {
        let mut market = write::<Market>(&self.market)?;
        let mut totals = write_child::<MarketTotals>(&self.totals, self.market.key)?;
        let now = now()?;
        let rate = market.pricing(&mut totals, now).update_funding()?;
        totals.log.emit(now, |stamp| FundingUpdated {
            stamp,
            market: *self.market.key,
            rate,
            cumulative: market.state.funding,
        })
    }
}
