use crate::{
    events::PriceUpdated,
    load::{now, write, write_child},
    state::{Market, MarketTotals},
};
use anchor_lang::prelude::*;
use ballast_engine::{oracle::OraclePrice, MarketState};

#[derive(Accounts)]
pub struct UpdatePrice<'info> {
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub totals: UncheckedAccount<'info>,
    /// A Pyth `PriceUpdateV2` account, for a Pyth oracle.
    /// CHECK: read by `Oracle::read`.
    pub price_update: Option<UncheckedAccount<'info>>,
    /// For an authority's oracle.
    pub oracle_authority: Option<Signer<'info>>,
}

impl UpdatePrice<'_> {
    pub fn run(&self, posted: Option<OraclePrice>, micros: u32) -> ballast_engine::Result<()> {
        let mut market = write::<Market>(&self.market)?;
        let mut totals = write_child::<MarketTotals>(&self.totals, self.market.key)?;
        market.oracle.check_micros(micros)?;
        let stated = market.oracle.read(self.price_update.as_deref(), self.oracle_authority.as_ref().zip(posted))?;
        let now = now()?;
        market.take_price(&mut totals, &stated, micros, now)?;
        report_price(self.market.key, &market.state, &mut totals, now)
    }
}

pub(crate) fn report_price(
    key: &Pubkey,
    market: &MarketState,
    totals: &mut MarketTotals,
    now: i64,
) -> ballast_engine::Result<()> {
    totals.log.emit(now, |stamp| PriceUpdated {
        stamp,
        market: *key,
        index: market.index.price,
        mark: market.mark,
        published_at: market.index.published_at,
        fixed: market.price_fixed != 0,
    })
}
