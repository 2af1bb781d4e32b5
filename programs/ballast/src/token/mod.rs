//! Moving tokens into and out of the exchange's vaults.

mod mint;

pub use mint::{check_mint, Consent};
use mint::{check_transfer, Direction};

use crate::{
    load::read,
    state::{seeds, Exchange, Vault},
};
use anchor_lang::prelude::*;
use anchor_spl::{
    token::{accessor, Mint},
    token_interface::{transfer_checked, TransferChecked},
};
use ballast_engine::{error::ensure, outflow::OutflowFloor, Atoms, Error};

#[derive(Accounts)]
pub struct TokenAccounts<'info> {
    /// Where the tokens come from, or go.
    /// CHECK: the token program checks its mint and, for a payment, its authority.
    #[account(mut)]
    pub token_account: UncheckedAccount<'info>,
    /// CHECK: compared with the stored vault.
    #[account(mut)]
    pub vault: UncheckedAccount<'info>,
    /// CHECK: compared with the stored vault.
    pub mint: UncheckedAccount<'info>,
    /// CHECK: compared with the stored vault.
    pub token_program: UncheckedAccount<'info>,
}

impl<'info> TokenAccounts<'info> {
    /// Takes `amount` from the signer, and returns what the vault measurably received.
    pub fn collect(&self, vault: &Vault, decimals: u8, signer: &Signer<'info>, amount: u64) -> Result<u64> {
        ensure(amount > 0, Error::InvalidAmount)?;
        let before = self.vault_balance(vault)?;
        self.check_extensions(Direction::In)?;
        let transfer = self.transfer(&self.token_account, &self.vault, signer);
        transfer_checked(CpiContext::new(vault.token_program, transfer), amount, decimals)?;
        Ok(accessor::amount(&self.vault)?.checked_sub(before).ok_or(Error::Overflow)?)
    }

    pub fn pay_quote(&self, exchange: &AccountInfo<'info>, amount: Atoms, now: i64) -> Result<()> {
        let loaded = read::<Exchange>(exchange)?;
        self.pay((&loaded.quote, &loaded.outflow_floor), loaded.quote_decimals, exchange, amount.magnitude(), now)
    }

    /// The most that the quote vault may pay now.
    pub fn quote_allowance(&self, exchange: &Exchange, now: i64) -> Result<u64> {
        Ok(exchange.outflow_floor.allowance(self.vault_balance(&exchange.quote)?, &exchange.outflow_limit, now))
    }

    /// `authority` is the exchange's account, which signs for all its vaults.
    #[inline(always)]
    pub fn pay(
        &self,
        (vault, floor): (&Vault, &OutflowFloor),
        decimals: u8,
        authority: &AccountInfo<'info>,
        amount: u64,
        now: i64,
    ) -> Result<()> {
        let (exchange, balance) = (read::<Exchange>(authority)?, self.vault_balance(vault)?);
        ensure(amount <= balance, Error::VaultShort)?;
        ensure(amount <= floor.allowance(balance, &exchange.outflow_limit, now), Error::OutflowLimit)?;
        self.check_extensions(Direction::Out)?;
        let seeds: &[&[u8]] = &[seeds::EXCHANGE, &exchange.id.to_le_bytes(), &[exchange.bump]];
        let transfer = self.transfer(&self.vault, &self.token_account, authority);
        transfer_checked(CpiContext::new_with_signer(vault.token_program, transfer, &[seeds]), amount, decimals)
    }

    #[inline(always)]
    fn check_extensions(&self, direction: Direction) -> Result<()> {
        match self.mint.data_len() {
            Mint::LEN => Ok(()),
            _ => check_transfer(&self.mint, direction),
        }
    }

    fn vault_balance(&self, vault: &Vault) -> Result<u64> {
        let known = *self.vault.key == vault.address && *self.mint.key == vault.mint;
        ensure(known && *self.token_program.key == vault.token_program, Error::WrongVault)?;
        ensure(*self.token_account.key != vault.address, Error::DuplicateAccount)?;
        accessor::amount(&self.vault)
    }

    fn transfer(
        &self,
        from: &AccountInfo<'info>,
        to: &AccountInfo<'info>,
        authority: &AccountInfo<'info>,
    ) -> TransferChecked<'info> {
        TransferChecked {
            from: from.clone(),
            mint: self.mint.to_account_info(),
            to: to.clone(),
            authority: authority.clone(),
        }
    }
}
