use crate::{
    events::PoolAction,
    load::{open_once, read},
    state::{pauses, seeds, space, Exchange, Stake, VERSION},
    token::*,
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, insurance::Staked, Atoms, Error};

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

        let (amount, before) = (Atoms::amount(amount)?, pool.state);
        let Staked { cost, swept } =
            pool.state.stake(&mut stake.state, amount, &floor.market.state, &mut floor.totals.state)?;
        floor.emit_sweep_before(swept, &before)?;
        let received = self.tokens.collect(&exchange.quote, exchange.quote_decimals, &self.owner, cost.magnitude())?;
        ensure(received == cost.magnitude(), Error::UnsupportedMint)?;
        Ok(floor.emit_insurance(PoolAction::Staked, *self.owner.key, cost, &pool.state)?)
    }
}
