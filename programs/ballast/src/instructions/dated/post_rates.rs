use crate::{
    events::{DeskLimitsPosted, RatesPosted},
    load::{now, read_child, write, write_child},
    state::{MarginAccount, Market, MarketTotals},
};
use anchor_lang::prelude::*;
use ballast_engine::dated::{DeskLimits, DeskRates};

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
    /// Without `limits`, those posted before stay.
    pub fn run(&self, rates: DeskRates, limits: Option<DeskLimits>) -> ballast_engine::Result<()> {
        let mut market = write::<Market>(&self.market)?;
        let mut totals = write_child::<MarketTotals>(&self.totals, self.market.key)?;
        let now = now()?;
        market.ensure_desk(self.desk.key)?;
        read_child::<MarginAccount>(&self.desk, &market.exchange)?.ensure_trader(self.signer.key, now)?;
        let standing = limits.unwrap_or(market.watch.desk_limits);
        market.pricing(&mut totals, now).post_rates(rates, standing)?;

        let (mark, market) = (market.state.mark, *self.market.key);
        totals.log.emit(now, |stamp| RatesPosted { stamp, market, rates, mark })?;
        limits.map_or(Ok(()), |limits| totals.log.emit(now, |stamp| DeskLimitsPosted { stamp, market, limits }))
    }
}
