//! Paying a vault of wrapped SOL from a wallet's lamports, and being paid by it in lamports.
//!
//! Both go through a token account that exists for one transaction. Closing the wallet's associated token account
//! instead would unwrap SOL that its owner keeps wrapped on purpose.

use crate::{addresses::wallet_tokens, ClientError, Plan, Result};
use anchor_lang::{prelude::Pubkey, solana_program::program_pack::Pack};
use anchor_spl::{
    associated_token,
    token::spl_token::{self, instruction as token, native_mint},
};
use ballast::state::Vault;
use solana_instruction::Instruction;
use solana_system_interface::instruction as system;

const SEED: &str = "ballast:sol";
/// At least a token account's rent. All of it comes back when the account closes.
const RENT: u64 = 2_039_280;

impl Plan {
    /// Has a payment of `amount` by `wallet` to `vault` take what the wallet lacks in `wrapped` SOL from its lamports.
    /// For any other token the plan stays as it is.
    pub fn wrapping_sol(self, wallet: &Pubkey, vault: &Vault, amount: u64, wrapped: u64) -> Result<Self> {
        match vault.mint == native_mint::ID && amount > wrapped {
            true => self.through_temporary_account(wallet, vault, amount - wrapped, wrapped),
            false => Ok(self),
        }
    }

    /// Has a withdrawal or an unstake from `vault` pay `wallet` in lamports. For any other token the plan stays as it is.
    pub fn unwrapping_sol(self, wallet: &Pubkey, vault: &Vault) -> Result<Self> {
        match vault.mint == native_mint::ID {
            true => self.through_temporary_account(wallet, vault, 0, 0),
            false => Ok(self),
        }
    }

    fn through_temporary_account(self, wallet: &Pubkey, vault: &Vault, lamports: u64, wrapped: u64) -> Result<Self> {
        let (program, associated) = (&spl_token::ID, wallet_tokens(wallet, vault));
        let temporary = Pubkey::create_with_seed(wallet, SEED, program).map_err(unbuildable)?;
        let space = spl_token::state::Account::LEN as u64;
        // `create_account` would fail once anyone had sent lamports to the address.
        let mut instructions = vec![
            system::transfer(wallet, &temporary, RENT.saturating_add(lamports)),
            system::allocate_with_seed(&temporary, wallet, SEED, space, program),
            token::initialize_account3(program, &temporary, &vault.mint, wallet).map_err(unbuildable)?,
        ];
        if wrapped > 0 {
            instructions
                .push(token::transfer(program, &associated, &temporary, wallet, &[], wrapped).map_err(unbuildable)?);
        }
        let creates_associated = |it: &Instruction| {
            it.program_id == associated_token::ID && it.accounts.iter().any(|meta| meta.pubkey == associated)
        };
        for mut instruction in self.instructions.into_iter().filter(|it| !creates_associated(it)) {
            instruction.accounts.iter_mut().filter(|it| it.pubkey == associated).for_each(|it| it.pubkey = temporary);
            instructions.push(instruction);
        }
        instructions.push(token::close_account(program, &temporary, wallet, wallet, &[]).map_err(unbuildable)?);
        Ok(Self { instructions, ..self })
    }
}

#[cfg(feature = "rpc")]
impl crate::Rpc {
    /// For a vault of wrapped SOL, the lamports that a wallet keeps for a margin account's rent and for fees.
    pub fn sol_reserve(vault: &Vault) -> Option<u64> {
        (vault.mint == native_mint::ID).then_some(50_000_000)
    }

    /// The most that a wallet can pay a vault: its tokens and, for wrapped SOL, its lamports past the reserve.
    pub async fn wallet_balance(&self, wallet: &Pubkey, vault: &Vault) -> Result<u64> {
        let tokens = self.token_balance(&wallet_tokens(wallet, vault)).await?;
        let Some(reserve) = Self::sol_reserve(vault) else { return Ok(tokens) };
        let lamports = self.accounts(&[*wallet]).await?.pop().flatten().map_or(0, |account| account.lamports);
        Ok(tokens.saturating_add(lamports.saturating_sub(reserve)))
    }

    /// [`Plan::wrapping_sol`] with what the wallet holds now.
    pub async fn wrapping_sol(&self, plan: Plan, wallet: &Pubkey, vault: &Vault, amount: u64) -> Result<Plan> {
        if vault.mint != native_mint::ID {
            return Ok(plan);
        }
        plan.wrapping_sol(wallet, vault, amount, self.token_balance(&wallet_tokens(wallet, vault)).await?)
    }
}

fn unbuildable(error: impl ToString) -> ClientError {
    ClientError::Build(error.to_string())
}
