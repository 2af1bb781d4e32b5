use crate::{
    load::{open_once, Versioned},
    state::{seeds, space, MarginAccount, Market, Position, VERSION},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Error, IsolatedState};

#[derive(Accounts)]
pub struct CreatePosition<'info> {
    #[account(mut)]
    pub payer: Signer<'info>,
    pub margin_account: AccountLoader<'info, MarginAccount>,
    pub market: AccountLoader<'info, Market>,
    #[account(
        init_if_needed,
        payer = payer,
        space = space::<Position>(),
        seeds = [seeds::POSITION, margin_account.key().as_ref(), market.key().as_ref()],
        bump
    )]
    pub position: AccountLoader<'info, Position>,
    pub system_program: Program<'info, System>,
}

impl CreatePosition<'_> {
    pub fn run(&self, bump: u8) -> Result<()> {
        let (account, market) = (self.margin_account.current()?, self.market.current()?);
        ensure(account.exchange == market.exchange, Error::WrongExchange)?;
        open_once(&self.position, |position| {
            (position.version, position.bump) = (VERSION, bump);
            (position.margin_account, position.market) = (self.margin_account.key(), self.market.key());
            (position.owner, position.payer) = (account.owner, self.payer.key());
            position.state = IsolatedState::empty(market.state.id);
        })
        .map(drop)
    }
}

#[derive(Accounts)]
pub struct CloseEmptyPosition<'info> {
    /// The position's owner, or its payer.
    pub signer: Signer<'info>,
    /// CHECK: compared with the position's payer.
    #[account(mut)]
    pub payer: UncheckedAccount<'info>,
    #[account(mut, close = payer, has_one = payer @ Error::Unauthorized)]
    pub position: AccountLoader<'info, Position>,
}

impl CloseEmptyPosition<'_> {
    pub fn run(&self) -> Result<()> {
        let position = self.position.current()?;
        ensure([position.owner, position.payer].contains(self.signer.key), Error::Unauthorized)?;
        Ok(ensure(!position.state.holding.is_open(), Error::AccountNotEmpty)?)
    }
}
