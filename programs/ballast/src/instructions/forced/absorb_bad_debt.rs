use crate::{
    events::PoolAction,
    load::write_child,
    state::{pauses, seeds, MarginAccount},
    venue::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, forced::absorb_bad_debt, Error};

#[derive(Accounts)]
pub struct AbsorbBadDebt<'info> {
    pub venue: VenueAccounts<'info>,
    /// CHECK: loaded by `Floor::pool`.
    #[account(mut)]
    pub pool: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
}

impl<'info> AbsorbBadDebt<'info> {
    /// The remaining accounts are the debtor's assets, and for an heir then the address of the closed market.
    pub fn run(&self, remaining: &[AccountInfo<'info>]) -> ballast_engine::Result<()> {
        let mut floor = self.venue.open(pauses::LIQUIDATIONS, remaining)?;
        let mut pool = floor.pool(&self.pool)?;
        let mut account = write_child::<MarginAccount>(&self.margin_account, floor.exchange)?;
        let paid = absorb_bad_debt(&mut account.state, floor.market.engine(), &mut pool.state, &floor.prices)?;

        // A pool's record of the markets that it inherited cannot tell ids 256 apart.
        let origin = account.state.last_market;
        ensure(origin == floor.market.state.id || is_closed(floor.exchange, origin, remaining), Error::WrongMarket)?;
        floor.emit_insurance(PoolAction::BadDebtAbsorbed, *self.margin_account.key, paid, &pool.state)
    }
}

fn is_closed(exchange: &Pubkey, market: u16, remaining: &[AccountInfo]) -> bool {
    let seeds = [seeds::MARKET, exchange.as_ref(), &market.to_le_bytes()];
    let (address, _) = Pubkey::find_program_address(&seeds, &crate::ID);
    remaining.iter().any(|account| *account.key == address && account.data_is_empty())
}
