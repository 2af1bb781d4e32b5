use crate::{
    events::PoolAction,
    load::{open_once, read},
    state::{pauses, seeds, space, Exchange, Stake, VERSION},
    token::*,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Atoms, Error};

#[derive(Accounts)]
pub struct StakeInsurance<'info> {
    #[account(mut)]
    pub owner: Signer<'info>,
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    #[account(
        init_if_needed,
        payer = owner,
        space = space::<Stake>(),
        seeds = [seeds::STAKE, venue.market.key.as_ref(), owner.key().as_ref()],
        bump
    )]
    pub stake: AccountLoader<'info, Stake>,
    pub tokens: TokenAccounts<'info>,
    pub system_program: Program<'info, System>,
}

impl StakeInsurance<'_> {
    pub fn run(&self, bump: u8, amount: u64) -> Result<()> {
        let mut floor = self.venue.open(pauses::NONE, &[])?;
        let mut pool = floor.pool(&self.pool)?;
        let exchange = read::<Exchange>(&self.venue.exchange)?;
        exchange.ensure_launched()?;
        let mut stake = open_once(&self.stake, |stake| {
            (stake.version, stake.bump, stake.market, stake.owner) = (VERSION, bump, *floor.key, *self.owner.key);
        })?;

        let cost = pool.state.stake(&mut stake.state, Atoms::amount(amount)?)?;
        let received = self.tokens.collect(&exchange.quote, exchange.quote_decimals, &self.owner, cost.magnitude())?;
        ensure(received == cost.magnitude(), Error::UnsupportedMint)?;
        Ok(floor.emit_insurance(PoolAction::Staked, *self.owner.key, cost, &pool.state)?)
    }
}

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
        constraint = stake.load()?.market == *venue.market.key @ Error::WrongMarket
    )]
    pub stake: AccountLoader<'info, Stake>,
}

impl RequestUnstake<'_> {
    pub fn run(&self, shares: Option<u64>) -> Result<()> {
        let mut floor = self.venue.open(pauses::NONE, &[])?;
        let pool = floor.pool(&self.pool)?;
        let stake = &mut self.stake.load_mut()?.state;
        pool.state.request_unstake(stake, shares, &floor.market.state.params, floor.prices.now)?;
        Ok(floor.emit_insurance(PoolAction::UnstakeRequested, *self.owner.key, stake.leaving_value, &pool.state)?)
    }
}

#[derive(Accounts)]
pub struct Unstake<'info> {
    pub request: RequestUnstake<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl Unstake<'_> {
    pub fn run(&self) -> Result<()> {
        let RequestUnstake { owner, venue, pool, stake } = &self.request;
        let mut floor = venue.open(pauses::WITHDRAWALS, &[])?;
        let mut pool = floor.pool(pool)?;
        let paid = pool.state.unstake(&mut stake.load_mut()?.state, floor.prices.now)?;
        self.tokens.pay_quote(&venue.exchange, paid)?;
        if stake.load()?.state.shares == 0 {
            stake.close(owner.to_account_info())?;
        }
        Ok(floor.emit_insurance(PoolAction::Unstaked, *owner.key, paid, &pool.state)?)
    }
}
