//! Mints and wallets' tokens, through the real token programs.

use super::{keypair, World};
use crate::Chain;
use anchor_lang::solana_program::program_pack::Pack;
use anchor_spl::{
    associated_token::spl_associated_token_account::instruction::create_associated_token_account_idempotent,
    token_2022::spl_token_2022::{extension::StateWithExtensions, instruction, state},
};
use anyhow::Result;
use ballast_client::{addresses::wallet_tokens, program::state::Vault, Plan, Pubkey, Signer};
use std::sync::Arc;

const MINT_LAMPORTS: u64 = 1_000_000_000;

impl<C: Chain> World<C> {
    /// A mint with no extensions, whose authority is the admin.
    pub async fn create_mint(&mut self, name: &str, decimals: u8, token_program: Pubkey) -> Result<Pubkey> {
        self.create_mint_with(name, decimals, token_program, state::Mint::LEN, |_| Ok(Plan::default())).await
    }

    /// A mint of `space` bytes. `extensions` gives the instructions that set them up on its address.
    pub async fn create_mint_with(
        &mut self,
        name: &str,
        decimals: u8,
        token_program: Pubkey,
        space: usize,
        extensions: impl FnOnce(Pubkey) -> Result<Plan>,
    ) -> Result<Pubkey> {
        let key = keypair(&format!("{name} mint"));
        let mint = key.pubkey();
        self.keys.insert(mint, Arc::new(key));
        let create = solana_system_interface::instruction::create_account(
            &self.admin,
            &mint,
            MINT_LAMPORTS,
            space as u64,
            &token_program,
        );
        let initialize = instruction::initialize_mint2(&token_program, &mint, &self.admin, None, decimals)?;
        self.send(Plan::from(create).then(extensions(mint)?)?.then(initialize)?).await?;
        Ok(mint)
    }

    /// Mints a vault's kind of token into a wallet's associated token account.
    pub fn mint_plan(&self, wallet: &Pubkey, vault: &Vault, amount: u64) -> Result<Plan> {
        let Vault { mint, token_program, .. } = vault;
        let create = create_associated_token_account_idempotent(&self.admin, wallet, mint, token_program);
        let tokens = wallet_tokens(wallet, vault);
        Ok(vec![create, instruction::mint_to(token_program, mint, &tokens, &self.admin, &[], amount)?].into())
    }

    pub async fn mint_quote(&mut self, wallet: &Pubkey, amount: u64) -> Result<()> {
        self.send(self.mint_plan(wallet, &self.snapshot.exchange.quote, amount)?).await.map(drop)
    }

    /// 0 if the token account does not exist.
    pub async fn token_balance(&mut self, token_account: Pubkey) -> Result<u64> {
        let Some(account) = self.account(token_account).await? else { return Ok(0) };
        Ok(StateWithExtensions::<state::Account>::unpack(&account.data)?.base.amount)
    }

    pub async fn vault_balance(&mut self) -> Result<u64> {
        self.token_balance(self.snapshot.exchange.quote.address).await
    }
}
