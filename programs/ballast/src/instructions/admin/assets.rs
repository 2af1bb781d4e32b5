use super::apply::*;
use crate::{
    load::Versioned,
    state::{seeds, space, Change, CollateralAsset, Exchange, Vault, VERSION},
    token::check_mint,
};
use anchor_lang::prelude::*;
use anchor_spl::token_interface::{Mint, TokenAccount, TokenInterface};
use ballast_engine::{error::ensure, AssetState, Error};

#[derive(Accounts)]
#[instruction(id: u16)]
pub struct CreateAsset<'info> {
    pub change: AnnouncedChange<'info>,
    #[account(mut)]
    pub payer: Signer<'info>,
    /// The exchange again, as the authority of the new vault.
    #[account(constraint = vault_authority.key() == change.exchange.key() @ Error::WrongExchange)]
    pub vault_authority: AccountLoader<'info, Exchange>,
    #[account(
        init,
        payer = payer,
        space = space::<CollateralAsset>(),
        seeds = [seeds::ASSET, vault_authority.key().as_ref(), &id.to_le_bytes()],
        bump
    )]
    pub asset: AccountLoader<'info, CollateralAsset>,
    pub mint: Box<InterfaceAccount<'info, Mint>>,
    #[account(
        init,
        payer = payer,
        seeds = [seeds::VAULT, asset.key().as_ref()],
        bump,
        token::mint = mint,
        token::authority = vault_authority,
        token::token_program = token_program
    )]
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
    pub token_program: Interface<'info, TokenInterface>,
    pub system_program: Program<'info, System>,
}

impl CreateAsset<'_> {
    pub fn run(&self, bump: u8, id: u16) -> Result<()> {
        let (spec, setup, consent) = self.change.take()?.new_asset().ok_or(Error::WrongChange)?;
        let mut exchange = self.change.exchange.current_mut()?;
        ensure(id == exchange.asset_count && spec.mint == self.mint.key(), Error::WrongChange)?;
        check_mint(&self.mint.to_account_info(), consent)?;
        exchange.asset_count = id.checked_add(1).ok_or(Error::Overflow)?;

        let mut asset = self.asset.load_init()?;
        (asset.version, asset.bump, asset.exchange) = (VERSION, bump, self.change.exchange.key());
        asset.state = AssetState::new(id, self.mint.decimals, exchange.quote_decimals, spec.max_price, setup.params)?;
        asset.vault = Vault { mint: spec.mint, address: self.vault.key(), token_program: self.token_program.key() };
        (asset.name, asset.oracle) = (spec.name, setup.oracle);
        Ok(())
    }
}

#[derive(Accounts)]
pub struct UpdateAsset<'info> {
    pub change: AnnouncedChange<'info>,
    #[account(mut, constraint = asset.current()?.exchange == change.exchange.key() @ Error::WrongExchange)]
    pub asset: AccountLoader<'info, CollateralAsset>,
}

impl UpdateAsset<'_> {
    pub fn run(&self) -> Result<()> {
        let mut asset = self.asset.current_mut()?;
        match self.change.take()? {
            Change::UpdateAsset { asset: id, setup } if *id == asset.state.id => {
                asset.oracle = setup.oracle;
                Ok(asset.state.set_params(setup.params)?)
            }
            _ => Err(Error::WrongChange.into()),
        }
    }
}
