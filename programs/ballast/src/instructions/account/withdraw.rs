use crate::{
    events::Withdrawn,
    load::{read, write_child},
    prices::{load_prices, Named},
    state::{pauses, Exchange, MarginAccount},
    token::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{margin::withdraw, Atoms};

#[derive(Accounts)]
pub struct Withdraw<'info> {
    pub owner: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl<'info> Withdraw<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>], amount: u64) -> Result<()> {
        read::<Exchange>(&self.exchange)?.ensure_running(pauses::WITHDRAWALS)?;
        let mut loaded = write_child::<MarginAccount>(&self.margin_account, self.exchange.key)?;
        loaded.ensure_owner(self.owner.key)?;
        let prices = load_prices(self.exchange.key, Named::Nothing, remaining)?;

        let atoms = Atoms::amount(amount)?;
        withdraw(&mut loaded.state, atoms, &prices)?;
        self.tokens.pay_quote(&self.exchange, atoms, prices.now)?;
        Ok(loaded.log.emit(prices.now, |stamp| Withdrawn {
            stamp,
            account: *self.margin_account.key,
            asset: None,
            amount,
        })?)
    }
}
