use crate::{
    domain::*,
    events::BankruptcyFlagged,
    load::read,
    prices::{load_prices, Named},
    state::Exchange,
};
use anchor_lang::prelude::*;
use ballast_engine::forced::flag_bankrupt;

#[derive(Accounts)]
pub struct FlagBankrupt<'info> {
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    pub target: DomainAccounts<'info>,
}

impl<'info> FlagBankrupt<'info> {
    pub fn run(&self, remaining: &[AccountInfo<'info>]) -> ballast_engine::Result<()> {
        read::<Exchange>(&self.exchange)?;
        let prices = load_prices(self.exchange.key, Named::Nothing, remaining)?;
        let mut target = self.target.load(self.exchange.key)?;
        let since = flag_bankrupt(&mut target.domain(), &prices)?;

        let (account, isolated_in) = (*target.key, target.position.as_ref().map(|it| it.state.holding.market));
        target.account.log.emit(prices.now, |stamp| BankruptcyFlagged { stamp, account, isolated_in, since })
    }
}
