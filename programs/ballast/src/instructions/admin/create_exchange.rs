use crate::{
    events::AdminAction,
    program::Ballast,
    state::{check_timelock, seeds, space, Exchange, Vault, VERSION},
    token::{check_mint, Consent},
};
use anchor_lang::prelude::*;
use anchor_spl::token_interface::{Mint, TokenAccount, TokenInterface};
use ballast_engine::Error;

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExchangeSetup {
    pub authority: Pubkey,
    pub guardian: Pubkey,
    /// Seconds, from an hour to 30 days.
    pub timelock: u32,
    /// Use the cluster's genesis hash.
    pub deployment: [u8; 32],
    /// A permanent delegate of the mint can empty the vault, so it takes this explicit consent.
    pub allow_permanent_delegate: bool,
}

#[derive(Accounts)]
#[instruction(id: u16)]
pub struct CreateExchange<'info> {
    #[account(mut)]
    pub upgrade_authority: Signer<'info>,
    #[account(constraint = program.programdata_address()? == Some(program_data.key()) @ Error::Unauthorized)]
    pub program: Program<'info, Ballast>,
    #[account(constraint = program_data.upgrade_authority_address == Some(upgrade_authority.key()) @ Error::Unauthorized)]
    pub program_data: Account<'info, ProgramData>,
    #[account(init, payer = upgrade_authority, space = space::<Exchange>(), seeds = [seeds::EXCHANGE, &id.to_le_bytes()], bump)]
    pub exchange: AccountLoader<'info, Exchange>,
    pub mint: Box<InterfaceAccount<'info, Mint>>,
    #[account(
        init,
        payer = upgrade_authority,
        seeds = [seeds::VAULT, exchange.key().as_ref()],
        bump,
        token::mint = mint,
        token::authority = exchange,
        token::token_program = token_program
    )]
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
    pub token_program: Interface<'info, TokenInterface>,
    pub system_program: Program<'info, System>,
}

impl CreateExchange<'_> {
    pub fn run(&self, bump: u8, id: u16, setup: &ExchangeSetup, dormant_extensions: bool) -> Result<()> {
        let consent = Consent { permanent_delegate: setup.allow_permanent_delegate, dormant_extensions };
        check_mint(&self.mint.to_account_info(), consent)?;
        check_timelock(setup.timelock)?;
        let mut exchange = self.exchange.load_init()?;
        (exchange.version, exchange.bump, exchange.id) = (VERSION, bump, id);
        (exchange.authority, exchange.guardian) = (setup.authority, setup.guardian);
        (exchange.timelock, exchange.deployment) = (setup.timelock, setup.deployment);
        exchange.quote_decimals = self.mint.decimals;
        exchange.quote =
            Vault { mint: self.mint.key(), address: self.vault.key(), token_program: self.token_program.key() };
        exchange.report(self.exchange.key(), &self.upgrade_authority, AdminAction::Created)
    }
}
