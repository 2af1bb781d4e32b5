use crate::{
    events::RatesPosted,
    load::{now, read_child, write, write_child},
    state::{MarginAccount, Market, MarketTotals},
};
use anchor_lang::prelude::*;
use ballast_engine::dated::{post_rates, DeskRates};

#[derive(Accounts)]
pub struct PostRates<'info> {
    /// The owner or delegate of the desk's account.
    pub signer: Signer<'info>,
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub totals: UncheckedAccount<'info>,
    /// CHECK: compared with the market's desk, and loaded by `read_child`.
    pub desk: UncheckedAccount<'info>,
}

impl PostRates<'_> {
    pub fn run(&self, rates: DeskRates) -> ballast_engine::Result<()> {
        let mut market = write::<Market>(&self.market)?;
        let mut totals = write_child::<MarketTotals>(&self.totals, self.market.key)?;
        let now = now()?;
        market.ensure_desk(self.desk.key)?;
        read_child::<MarginAccount>(&self.desk, &market.exchange)?.ensure_trader(self.signer.key, now)?;
        post_rates(&mut market.state, rates, now)?;
        totals.log.emit(now, |stamp| RatesPosted { stamp, market: *self.market.key, rates, mark: market.state.mark })
    }
}
