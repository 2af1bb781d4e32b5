use crate::{
    events::PoolAction,
    load::{read, Versioned},
    state::{pauses, Exchange, Stake},
    token::*,
    venue::*,
};
use anchor_lang::prelude::*;
use anchor_spl::token::accessor;
use ballast_engine::{error::ensure, insurance::PaidOut, limits::MAX_BALANCE, Atoms, Error, Pool};

#[derive(Accounts)]
pub struct RequestUnstake<'info> {
    /// Gets the stake's rent back when it leaves for good.
    #[account(mut)]
    pub owner: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    #[account(
        mut,
        has_one = owner @ Error::Unauthorized,
        constraint = stake.current()?.market == *venue.market.key @ Error::WrongMarket
    )]
    pub stake: AccountLoader<'info, Stake>,
}

impl RequestUnstake<'_> {
    pub fn run(&self, shares: Option<u64>) -> Result<()> {
        let mut floor = self.venue.open(pauses::NONE, &[])?;
        let pool = floor.pool(&self.pool)?;
        let stake = &mut self.stake.current_mut()?.state;
        let paused_for = read::<Exchange>(&self.venue.exchange)?.withdrawals_paused_for(floor.prices.now);
        pool.state.request_unstake(stake, shares, &floor.market.state.params, paused_for, floor.prices.now)?;
        Ok(floor.emit_insurance(PoolAction::UnstakeRequested, *self.owner.key, stake.leaving_value, &pool.state)?)
    }
}

#[derive(Accounts)]
pub struct Unstake<'info> {
    pub request: RequestUnstake<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl Unstake<'_> {
    pub fn run(&self, most: Option<u64>) -> Result<()> {
        let RequestUnstake { owner, venue, pool, stake } = &self.request;
        let mut floor = venue.open(pauses::WITHDRAWALS, &[])?;
        let mut pool = floor.pool(pool)?;
        let (most, market, now) = (most.map(Atoms::amount).transpose()?, floor.market.engine(), floor.prices.now);
        let pauses = read::<Exchange>(&venue.exchange)?.withdrawal_pauses;
        let paid = pool.state.unstake(&mut stake.current_mut()?.state, most, market, &pauses, now)?;
        self.tokens.pay_quote(&venue.exchange, paid, now)?;
        report_leaving(&mut floor, &pool.state, stake, owner, paid)
    }
}

#[derive(Accounts)]
pub struct PayOutStake<'info> {
    /// Gets the tokens, and the stake's rent. It need not sign.
    /// CHECK: compared with the stake's owner.
    #[account(mut)]
    pub owner: UncheckedAccount<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    #[account(
        mut,
        has_one = owner @ Error::Unauthorized,
        constraint = stake.current()?.market == *venue.market.key @ Error::WrongMarket
    )]
    pub stake: AccountLoader<'info, Stake>,
    pub tokens: TokenAccounts<'info>,
}

impl PayOutStake<'_> {
    /// Pays as much as the outflow limit allows.
    pub fn run(&self) -> Result<()> {
        let mut floor = self.venue.open(pauses::WITHDRAWALS, &[])?;
        let (mut pool, now) = (floor.pool(&self.pool)?, floor.prices.now);
        let allowance = self.tokens.quote_allowance(&*read::<Exchange>(&self.venue.exchange)?, now)?;
        let most = Some(Atoms::unsigned(allowance.min(MAX_BALANCE))?);
        let (before, market, totals) = (pool.state, floor.market.engine(), &mut floor.totals.state);
        let PaidOut { paid, swept } =
            pool.state.pay_out(&mut self.stake.current_mut()?.state, most, market, totals, now)?;
        floor.emit_sweep_before(swept, &before)?;
        ensure(paid.is_positive() || self.stake.current()?.state.shares == 0, Error::OutflowLimit)?;

        // The transfer proves that it is a token account, so only then can its authority be read.
        self.tokens.pay_quote(&self.venue.exchange, paid, now)?;
        ensure(accessor::authority(&self.tokens.token_account)? == *self.owner.key, Error::Unauthorized)?;
        report_leaving(&mut floor, &pool.state, &self.stake, &self.owner, paid)
    }
}

/// Also closes a stake that has left for good.
fn report_leaving<'info>(
    floor: &mut Floor,
    pool: &Pool,
    stake: &AccountLoader<'info, Stake>,
    owner: &AccountInfo<'info>,
    paid: Atoms,
) -> Result<()> {
    if stake.current()?.state.shares == 0 {
        stake.close(owner.clone())?;
    }
    Ok(floor.emit_insurance(PoolAction::Unstaked, *owner.key, paid, pool)?)
}
