use crate::{
    events::CollateralSold,
    load::{read, write_child},
    prices::{load_prices, Named},
    state::{pauses, Exchange, MarginAccount},
};
use anchor_lang::prelude::*;
use anchor_spl::token::accessor;
use ballast_engine::{
    collateral::{sell_collateral, Purchase, Sale},
    error::ensure,
    Error, Price,
};

#[derive(Accounts)]
pub struct SellCollateral<'info> {
    /// The owner or delegate of the buyer's account.
    pub signer: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub seller: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub buyer: UncheckedAccount<'info>,
}

impl<'info> SellCollateral<'info> {
    /// A buyer whom the vault cannot pay passes it last among the remaining accounts.
    pub fn run(
        &self,
        remaining: &[AccountInfo<'info>],
        asset: u16,
        max_amount: u64,
        limit: Price,
    ) -> ballast_engine::Result<()> {
        let exchange = read::<Exchange>(&self.exchange)?;
        exchange.ensure_running(pauses::LIQUIDATIONS)?;
        ensure(self.seller.key != self.buyer.key, Error::SelfTrade)?;
        let prices = load_prices(self.exchange.key, Named::Nothing, remaining)?;
        let mut seller = write_child::<MarginAccount>(&self.seller, self.exchange.key)?;
        let mut buyer = write_child::<MarginAccount>(&self.buyer, self.exchange.key)?;
        buyer.ensure_trader(self.signer.key, prices.now)?;

        let vault = remaining.last().filter(|account| *account.key == exchange.quote.address);
        let vault = vault.map(accessor::amount).transpose().map_err(|_| Error::WrongVault)?;
        let purchase = Purchase { asset, max_amount, limit, vault, open_since: exchange.liquidations_open_since };
        let Sale { amount, cost } = sell_collateral(&mut seller.state, &mut buyer.state, &purchase, &prices)?;
        let (account, buyer) = (*self.seller.key, *self.buyer.key);
        seller.log.emit(prices.now, |stamp| CollateralSold { stamp, account, buyer, asset, amount, cost })
    }
}
