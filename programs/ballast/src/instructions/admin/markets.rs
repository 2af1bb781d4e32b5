use super::apply::*;
use crate::{
    instructions::report_price,
    load::{now, Versioned},
    signatures::order_domain,
    state::{seeds, space, Change, InsurancePool, Market, MarketTotals, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{self as engine, dated::wind_up, error::ensure, Error};

#[derive(Accounts)]
#[instruction(id: u16)]
pub struct CreateMarket<'info> {
    pub change: AnnouncedChange<'info>,
    #[account(mut)]
    pub payer: Signer<'info>,
    #[account(
        init,
        payer = payer,
        space = space::<Market>(),
        seeds = [seeds::MARKET, change.exchange.key().as_ref(), &id.to_le_bytes()],
        bump
    )]
    pub market: AccountLoader<'info, Market>,
    #[account(init, payer = payer, space = space::<MarketTotals>(), seeds = [seeds::TOTALS, market.key().as_ref()], bump)]
    pub totals: AccountLoader<'info, MarketTotals>,
    #[account(init, payer = payer, space = space::<InsurancePool>(), seeds = [seeds::POOL, market.key().as_ref()], bump)]
    pub pool: AccountLoader<'info, InsurancePool>,
    pub system_program: Program<'info, System>,
}

impl CreateMarket<'_> {
    pub fn run(&self, bumps: &CreateMarketBumps, id: u16) -> Result<()> {
        let (spec, setup, safeguards) = self.change.take()?.new_market().ok_or(Error::WrongChange)?;
        let (key, mut exchange) = (self.market.key(), self.change.exchange.current_mut()?);
        ensure(id == exchange.market_count, Error::WrongMarket)?;
        exchange.market_count = id.checked_add(1).ok_or(Error::Overflow)?;

        let mut market = self.market.load_init()?;
        (market.version, market.bump, market.exchange) = (VERSION, bumps.market, self.change.exchange.key());
        market.state = engine::Market::new(id, *spec, setup.params, safeguards, now()?)?.state;
        market.safeguards = safeguards;
        market.order_domain = order_domain(&crate::ID, &exchange.deployment, &key);
        (market.oracle, market.desk) = (setup.oracle, setup.desk);

        let (mut totals, mut pool) = (self.totals.load_init()?, self.pool.load_init()?);
        (totals.version, totals.bump, totals.market) = (VERSION, bumps.totals, key);
        (pool.version, pool.bump, pool.market) = (VERSION, bumps.pool, key);
        Ok(())
    }
}

#[derive(Accounts)]
pub struct UpdateMarket<'info> {
    pub change: AnnouncedChange<'info>,
    #[account(mut, constraint = market.current()?.exchange == change.exchange.key() @ Error::WrongExchange)]
    pub market: AccountLoader<'info, Market>,
    #[account(mut, has_one = market @ Error::WrongMarket)]
    pub totals: AccountLoader<'info, MarketTotals>,
}

impl UpdateMarket<'_> {
    pub fn run(&self) -> Result<()> {
        let (mut market, mut totals, now) = (self.market.current_mut()?, self.totals.current_mut()?, now()?);
        let change = self.change.take()?;
        if *change == (Change::WindDownMarket { market: market.state.id }) {
            market.pricing(&mut totals, now).wind_down(self.change.exchange.current()?.timelock)?;
            return Ok(report_price(&self.market.key(), &market.state, &mut totals, now)?);
        }
        let update = change.market_update().filter(|(id, ..)| *id == market.state.id);
        let (_, setup, safeguards) = update.ok_or(Error::WrongChange)?;
        let safeguards = safeguards.unwrap_or(market.safeguards);
        market.pricing(&mut totals, now).configure(setup.params, safeguards)?;
        if market.desk != setup.desk {
            market.pricing(&mut totals, now).withdraw_rates()?;
        }
        (market.oracle, market.desk) = (setup.oracle, setup.desk);
        Ok(())
    }
}

#[derive(Accounts)]
pub struct CloseMarket<'info> {
    pub closing: UpdateMarket<'info>,
    #[account(mut, constraint = pool.current()?.market == closing.market.key() @ Error::WrongMarket)]
    pub pool: AccountLoader<'info, InsurancePool>,
    #[account(constraint = heir.current()?.exchange == closing.change.exchange.key() @ Error::WrongExchange)]
    pub heir: AccountLoader<'info, Market>,
    #[account(mut, constraint = heir_pool.current()?.market == heir.key() @ Error::WrongMarket)]
    pub heir_pool: AccountLoader<'info, InsurancePool>,
}

impl CloseMarket<'_> {
    pub fn run(&self) -> Result<()> {
        let UpdateMarket { change, market, totals } = &self.closing;
        let announced = Change::CloseMarket { market: market.current()?.state.id, heir: self.heir.current()?.state.id };
        ensure(*change.take()? == announced, Error::WrongChange)?;
        wind_up(
            &market.current()?.state,
            &mut totals.current_mut()?.state,
            &mut self.pool.current_mut()?.state,
            &mut self.heir_pool.current_mut()?.state,
        )?;
        market.close(change.authority.to_account_info())?;
        totals.close(change.authority.to_account_info())?;
        self.pool.close(change.authority.to_account_info())
    }
}
