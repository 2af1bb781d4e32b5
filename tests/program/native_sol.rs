//! Wrapping SOL for a vault and unwrapping it, against the real token program.

use crate::support::*;
use anchor_lang::solana_program::{program_pack::Pack, system_instruction};
use anchor_spl::{
    associated_token::spl_associated_token_account::instruction::create_associated_token_account_idempotent,
    token::spl_token::{self, native_mint, state::Mint},
};
use ballast_client::{addresses::wallet_tokens, program::state::Vault};
use solana_account::Account;

const FEE: u64 = 5000;

/// An exchange whose quote token is SOL, and Alice's empty account there.
async fn sol_exchange() -> Result<(Stage, Trader, Vault)> {
    let mut w = World::deployed(Bank::start().await).await?;
    let mut data = vec![0; Mint::LEN];
    Mint { decimals: native_mint::DECIMALS, is_initialized: true, ..Mint::default() }.pack_into_slice(&mut data);
    let mint = Account { lamports: TOKEN, data, owner: spl_token::ID, ..Account::default() };
    w.chain.set_account(native_mint::ID, mint).await?;
    w.send(w.snapshot.create_exchange(w.admin, native_mint::ID, spl_token::ID, w.exchange_setup())).await?;
    w.launch().await?;
    let (alice, vault) = (w.named("alice").await?, w.snapshot.exchange.quote);
    w.send(w.snapshot.create_margin_account(alice.wallet, alice.wallet, 0)).await?;
    Ok((w, alice, vault))
}

async fn lamports(w: &mut Stage, address: Pubkey) -> Result<u64> {
    Ok(w.account(address).await?.map_or(0, |account| account.lamports))
}

async fn deposit(w: &mut Stage, trader: Trader, amount: u64) -> Result<()> {
    let vault = w.snapshot.exchange.quote;
    let wrapped = w.token_balance(wallet_tokens(&trader.wallet, &vault)).await?;
    let plan = w.snapshot.deposit(trader.wallet, trader.account, amount);
    w.send(plan.wrapping_sol(&trader.wallet, &vault, amount, wrapped)?).await.map(drop)
}

async fn withdraw(w: &mut Stage, trader: Trader, amount: u64) -> Result<()> {
    let plan = w.snapshot.withdraw(trader.account, amount)?;
    w.send(plan.unwrapping_sol(&trader.wallet, &w.snapshot.exchange.quote)?).await.map(drop)
}

#[tokio::test]
async fn lamports_go_in_and_come_out_for_the_fees_alone() -> Result<()> {
    let (mut w, alice, vault) = sol_exchange().await?;
    let before = lamports(&mut w, alice.wallet).await?;
    deposit(&mut w, alice, 3 * TOKEN).await?;
    assert_eq!((balance(&w, alice), w.vault_balance().await?), ("3".into(), 3 * TOKEN));
    assert_eq!(lamports(&mut w, alice.wallet).await?, before - 3 * TOKEN - FEE);

    withdraw(&mut w, alice, 3 * TOKEN).await?;
    assert_eq!(lamports(&mut w, alice.wallet).await?, before - 2 * FEE);
    assert_eq!(w.account(wallet_tokens(&alice.wallet, &vault)).await?, None);
    Ok(())
}

#[tokio::test]
async fn wrapped_sol_is_spent_first_and_is_never_unwrapped() -> Result<()> {
    let (mut w, alice, vault) = sol_exchange().await?;
    let own = wallet_tokens(&alice.wallet, &vault);
    w.send(vec![
        create_associated_token_account_idempotent(&alice.wallet, &alice.wallet, &vault.mint, &spl_token::ID),
        system_instruction::transfer(&alice.wallet, &own, 5 * TOKEN),
        spl_token::instruction::sync_native(&spl_token::ID, &own)?,
    ])
    .await?;
    let before = lamports(&mut w, alice.wallet).await?;

    deposit(&mut w, alice, 3 * TOKEN).await?;
    withdraw(&mut w, alice, TOKEN).await?;
    assert_eq!(w.token_balance(own).await?, 2 * TOKEN);
    assert_eq!(lamports(&mut w, alice.wallet).await?, before + TOKEN - 2 * FEE);

    deposit(&mut w, alice, 6 * TOKEN).await?;
    assert_eq!((balance(&w, alice), w.token_balance(own).await?), ("8".into(), 0));
    assert_eq!(lamports(&mut w, alice.wallet).await?, before - 3 * TOKEN - 3 * FEE);
    Ok(())
}

#[tokio::test]
async fn lamports_sent_to_the_temporary_address_block_nothing() -> Result<()> {
    let (mut w, alice, _) = sol_exchange().await?;
    deposit(&mut w, alice, TOKEN).await?;
    let temporary = Pubkey::create_with_seed(&alice.wallet, "ballast:sol", &spl_token::ID)?;
    w.send(system_instruction::transfer(&w.admin, &temporary, TOKEN)).await?;
    let before = lamports(&mut w, alice.wallet).await?;
    withdraw(&mut w, alice, TOKEN).await?;
    assert_eq!(lamports(&mut w, alice.wallet).await?, before + 2 * TOKEN - FEE);
    Ok(())
}

#[tokio::test]
async fn a_plan_for_another_token_stays_as_it_is() -> Result<()> {
    let (w, [_, alice, _]) = stage(|_| ()).await?;
    let (vault, plan) = (w.snapshot.exchange.quote, w.snapshot.withdraw(alice.account, 1)?);
    assert_eq!(plan.clone().unwrapping_sol(&alice.wallet, &vault)?.wrapping_sol(&alice.wallet, &vault, 1, 0)?, plan);
    Ok(())
}
