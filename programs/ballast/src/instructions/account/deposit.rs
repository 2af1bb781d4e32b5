use crate::{
    events::Deposited,
    load::{now, read, write_child},
    state::{Exchange, MarginAccount},
    token::*,
};
use anchor_lang::prelude::*;
use ballast_engine::Atoms;

#[derive(Accounts)]
pub struct Deposit<'info> {
    /// The token account's authority. Anyone may pay into any account.
    pub depositor: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl Deposit<'_> {
    pub fn run(&self, amount: u64) -> Result<()> {
        let exchange = read::<Exchange>(&self.exchange)?;
        let mut loaded = write_child::<MarginAccount>(&self.margin_account, self.exchange.key)?;
        let amount = self.tokens.collect(&exchange.quote, exchange.quote_decimals, &self.depositor, amount)?;
        loaded.state.deposit(Atoms::amount(amount)?)?;
        Ok(loaded.log.emit(now()?, |stamp| Deposited {
            stamp,
            account: *self.margin_account.key,
            asset: None,
            amount,
        })?)
    }
}
