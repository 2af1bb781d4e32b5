use crate::{
    events::Transferred,
    load::{read, write_child},
    prices::{load_prices, Named},
    state::{pauses, Exchange, MarginAccount},
};
use anchor_lang::prelude::*;
use ballast_engine::{
    error::ensure,
    transfer::{transfer, transfer_asset},
    Atoms, Error,
};

#[derive(Accounts)]
pub struct Transfer<'info> {
    /// Of both accounts. A delegate of one could otherwise move money to where it has a freer hand.
    pub owner: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub from: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub to: UncheckedAccount<'info>,
}

impl<'info> Transfer<'info> {
    /// The remaining accounts are the markets and assets of `from`.
    pub fn run(&self, remaining: &[AccountInfo<'info>], asset: Option<u16>, amount: u64) -> ballast_engine::Result<()> {
        read::<Exchange>(&self.exchange)?.ensure_running(pauses::WITHDRAWALS)?;
        ensure(self.from.key != self.to.key, Error::SelfTrade)?;
        let mut from = write_child::<MarginAccount>(&self.from, self.exchange.key)?;
        let mut to = write_child::<MarginAccount>(&self.to, self.exchange.key)?;
        from.ensure_owner(self.owner.key)?;
        to.ensure_owner(self.owner.key)?;
        let prices = load_prices(self.exchange.key, Named::Nothing, remaining)?;
        match asset {
            Some(asset) => transfer_asset(&mut from.state, &mut to.state, asset, amount, &prices)?,
            None => transfer(&mut from.state, &mut to.state, Atoms::amount(amount)?, &prices)?,
        }

        let (sender, receiver) = (*self.from.key, *self.to.key);
        for (loaded, account, other, incoming) in
            [(&mut from, sender, receiver, false), (&mut to, receiver, sender, true)]
        {
            loaded.log.emit(prices.now, |stamp| Transferred { stamp, account, other, incoming, asset, amount })?;
        }
        Ok(())
    }
}
