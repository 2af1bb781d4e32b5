use crate::{
    events::{Deposited, Withdrawn},
    load::{now, read, write_child},
    prices::{load_prices, Named},
    state::{pauses, CollateralAsset, Exchange, MarginAccount},
    token::*,
};
use anchor_lang::prelude::*;
use ballast_engine::{
    collateral::{deposit_asset, withdraw_asset},
    error::ensure,
    Error,
};
use std::cell::RefMut;

#[derive(Accounts)]
pub struct MoveAsset<'info> {
    /// The owner. For a deposit, anyone else could fill the account's places for assets.
    pub owner: Signer<'info>,
    /// CHECK: loaded by `read`.
    pub exchange: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
    /// CHECK: loaded by `write_child`.
    #[account(mut)]
    pub asset: UncheckedAccount<'info>,
    pub tokens: TokenAccounts<'info>,
}

impl<'info> MoveAsset<'info> {
    pub fn deposit(&self, amount: u64) -> Result<()> {
        let (mut loaded, mut asset) = self.load(pauses::NONE)?;
        ensure(asset.deposits_stopped == 0, Error::DepositsStopped)?;
        let amount = self.tokens.collect(&asset.vault, asset.state.decimals, &self.owner, amount)?;
        deposit_asset(&mut loaded.state, &mut asset.state, amount)?;
        let (account, asset) = (*self.margin_account.key, Some(asset.state.id));
        Ok(loaded.log.emit(now()?, |stamp| Deposited { stamp, account, asset, amount })?)
    }

    pub fn withdraw(&self, remaining: &[AccountInfo<'info>], amount: u64) -> Result<()> {
        let (mut loaded, mut asset) = self.load(pauses::WITHDRAWALS)?;
        let priced = asset.state;
        let prices = load_prices(self.exchange.key, Named::Asset(self.asset.key, &priced), remaining)?;
        withdraw_asset(&mut loaded.state, &mut asset.state, amount, &prices)?;
        self.tokens.pay((&asset.vault, &asset.outflow_floor), priced.decimals, &self.exchange, amount, prices.now)?;
        let (account, asset) = (*self.margin_account.key, Some(priced.id));
        Ok(loaded.log.emit(prices.now, |stamp| Withdrawn { stamp, account, asset, amount })?)
    }

    fn load(&self, pause: u8) -> ballast_engine::Result<(RefMut<'_, MarginAccount>, RefMut<'_, CollateralAsset>)> {
        read::<Exchange>(&self.exchange)?.ensure_running(pause)?;
        let account = write_child::<MarginAccount>(&self.margin_account, self.exchange.key)?;
        account.ensure_owner(self.owner.key)?;
        Ok((account, write_child(&self.asset, self.exchange.key)?))
    }
}
