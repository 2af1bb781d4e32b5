use super::update_price::*;
use crate::{
    events::SecondPriceUpdated,
    load::{now, write, write_child},
    state::{Market, MarketTotals, SecondOracle},
};
use anchor_lang::prelude::*;
use ballast_engine::oracle::OraclePrice;

#[derive(Accounts)]
pub struct UpdateSecondPrice<'info> {
    pub update: UpdatePrice<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub second_oracle: UncheckedAccount<'info>,
}

impl UpdateSecondPrice<'_> {
    pub fn run(&self, posted: Option<OraclePrice>, micros: u32) -> ballast_engine::Result<()> {
        let UpdatePrice { market: account, totals, price_update, oracle_authority } = &self.update;
        let (mut market, mut totals) = (write::<Market>(account)?, write_child::<MarketTotals>(totals, account.key)?);
        let mut second = write_child::<SecondOracle>(&self.second_oracle, account.key)?;
        second.oracle.check_micros(micros)?;
        let (stated, now) =
            (second.oracle.read(price_update.as_deref(), oracle_authority.as_ref().zip(posted))?, now()?);
        match market.take_second_price(&mut totals, &mut second, &stated, micros, now)? {
            true => report_second_price(account.key, &market, &mut totals, &second, now),
            false => Ok(()),
        }
    }
}

/// While it stands in, the index is reported too, as every indexer expects.
pub(crate) fn report_second_price(
    key: &Pubkey,
    market: &Market,
    totals: &mut MarketTotals,
    second: &SecondOracle,
    now: i64,
) -> ballast_engine::Result<()> {
    let (feed, stands_in) = (second.state.feed, market.on_second_oracle != 0);
    totals.log.emit(now, |stamp| SecondPriceUpdated {
        stamp,
        market: *key,
        price: feed.price,
        published_at: feed.published_at,
        stands_in,
        disagrees: market.state.oracles_disagree(),
    })?;
    if stands_in {
        report_price(key, &market.state, totals, now)?;
    }
    Ok(())
}
