use crate::{
    events::FeesWithdrawn,
    load::read,
    state::{pauses, Exchange},
    token::*,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::Atoms;

#[derive(Accounts)]
pub struct WithdrawFees<'info> {
    pub authority: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl WithdrawFees<'_> {
    pub fn run(&self, amount: u64) -> Result<()> {
        let mut floor = self.venue.open(pauses::WITHDRAWALS, &[])?;
        read::<Exchange>(&self.venue.exchange)?.ensure_authority(&self.authority)?;
        let amount = Atoms::amount(amount)?;
        floor.totals.state.withdraw_fees(amount)?;
        self.tokens.pay_quote(&self.venue.exchange, amount, floor.prices.now)?;
        Ok(floor.emit(|stamp, market| FeesWithdrawn { stamp, market, amount })?)
    }
}
