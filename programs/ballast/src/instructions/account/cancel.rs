use crate::{
    events::OrdersCancelled,
    load::{now, write},
    state::MarginAccount,
};
use anchor_lang::prelude::*;

#[derive(Accounts)]
pub struct CancelOrders<'info> {
    /// The owner or its delegate.
    pub signer: Signer<'info>,
    /// CHECK: loaded by `write`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
}

impl CancelOrders<'_> {
    /// Cancels the order with this nonce, or all.
    pub fn run(&self, nonce: Option<u64>) -> ballast_engine::Result<()> {
        let (now, mut loaded) = (now()?, write::<MarginAccount>(&self.margin_account)?);
        loaded.ensure_trader(self.signer.key, now)?;
        match nonce {
            Some(nonce) => loaded.state.orders.cancel(nonce),
            None => loaded.state.orders.cancel_all(),
        }
        loaded.log.emit(now, |stamp| OrdersCancelled { stamp, account: *self.margin_account.key, nonce })
    }
}
