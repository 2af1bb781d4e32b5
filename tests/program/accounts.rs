//! Margin accounts and positions: opening, funding, delegating and closing them.

use crate::support::*;

async fn lamports(w: &mut Stage, address: Pubkey) -> Result<u64> {
    Ok(w.account(address).await?.map_or(0, |account| account.lamports))
}

#[tokio::test]
async fn deposits_and_withdrawals_move_real_tokens_and_need_no_price() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    w.chain.advance(DAY).await?;
    w.mint_quote(&bob.wallet, usd(5)).await?;
    w.send(w.snapshot.deposit(bob.wallet, alice.account, usd(5))).await?;
    w.try_send(w.snapshot.deposit(bob.wallet, alice.account, 1)).await?.failed_with("insufficient funds");
    w.try_send(w.snapshot.deposit(bob.wallet, alice.account, 0)).await?.refused(InvalidAmount);
    w.try_send(w.snapshot.withdraw(alice.account, 0)?).await?.refused(InvalidAmount);
    w.try_send(w.snapshot.withdraw(alice.account, u64::MAX)?).await?.refused(InvalidAmount);
    audit(&mut w).await?;

    // Tokens sent straight to the vault count for nothing.
    let vault = w.snapshot.exchange.quote;
    let gift = anchor_spl::token::spl_token::instruction::mint_to;
    w.send(gift(&vault.token_program, &vault.mint, &vault.address, &w.admin, &[], usd(7))?).await?;
    w.try_send(w.snapshot.withdraw(alice.account, usd(105) + 1)?).await?.refused(InsufficientMargin);
    w.send(w.snapshot.withdraw(alice.account, usd(105))?).await?;
    assert_eq!((in_wallet(&mut w, alice.wallet).await?, w.vault_balance().await?), (usd(105), usd(20_007)));
    Ok(())
}

#[tokio::test]
async fn sub_accounts_of_one_owner_stand_and_fall_apart() -> Result<()> {
    let (mut w, [_, alice, _]) = stage(|_| ()).await?;
    let spare = sub_account(&mut w, alice.wallet, u16::MAX, 10).await?;
    w.try_send(w.snapshot.create_margin_account(alice.wallet, alice.wallet, 0)).await?.failed_with("already in use");
    fill(&mut w, ETH, spare.cross(), alice.cross(), 1, 100).await?.passed();
    w.set_price(ETH, 80).await?.passed();
    assert_eq!([view(&w, spare).status, view(&w, alice).status], ["bankrupt", "healthy"]);
    audit(&mut w).await
}

#[tokio::test]
async fn a_delegate_trades_and_cancels_but_takes_nothing_out() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let bot = w.wallet("bot").await?;
    w.send(w.snapshot.set_delegate(alice.wallet, alice.account, bot, i64::MAX)).await?;

    let ticket = w.ticket(alice, ETH, Buy, 1, 100).await?.with(flags::ISOLATED);
    let ask = order(&mut w, bob.cross(), ETH, Sell, 1, 100).await?;
    w.send(matching(&w, &w.snapshot.sign_order(ticket, Form::Hash, &keypair("bot"))?, &[ask])?).await?;
    w.send(w.snapshot.add_margin(bot, alice.account, ETH, usd(5))?).await?;
    w.send(w.snapshot.cancel_all_orders(bot, alice.account)).await?;
    assert_eq!(view(&w, alice).isolated["ETH"].margin, 15.into());

    let withdraw = w.snapshot.withdraw(alice.account, 1)?;
    w.try_send(withdraw.swapped(alice.wallet, bot)).await?.refused(Unauthorized);
    w.try_send(w.snapshot.set_delegate(bot, alice.account, bob.wallet, i64::MAX)).await?.refused(Unauthorized);
    w.try_send(w.snapshot.close_margin_account(alice.account)?.swapped(alice.wallet, bot)).await?.refused(Unauthorized);
    audit(&mut w).await
}

#[tokio::test]
async fn leverage_moves_an_isolated_margin_and_holds_back_a_cross_balance() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    let lever = |w: &Stage, domain, times| w.snapshot.set_leverage(alice.wallet, domain, ETH, Leverage::times(times));
    w.try_send(lever(&w, alice.cross(), 2)?).await?.refused(NoPosition);
    w.try_send(w.snapshot.add_margin(alice.wallet, alice.account, ETH, 1)?).await?.refused(NoPosition);
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 1, 100).await?.passed();
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();

    w.try_send(lever(&w, alice.isolated(), 11)?).await?.refused(InvalidLeverage);
    w.try_send(lever(&w, alice.isolated(), 1)?).await?.refused(InsufficientMargin);
    w.send(lever(&w, alice.isolated(), 2)?).await?;
    assert_eq!(balance(&w, alice), "50");
    w.send(lever(&w, alice.isolated(), 5)?).await?;
    assert_eq!(balance(&w, alice), "80");
    w.send(lever(&w, alice.cross(), 2)?).await?;
    assert_eq!(view(&w, alice).withdrawable, 30.into());
    audit(&mut w).await
}

#[tokio::test]
async fn only_empty_accounts_close_and_their_rent_goes_back() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 10, 100).await?.passed();
    wait(&mut w, 1).await?;
    // Creating the position again changes nothing, not even who paid for it.
    w.send(w.snapshot.create_position(bob.wallet, alice.account, ETH)?).await?;
    assert_eq!([balance(&w, alice), held(&w, alice.isolated())], ["0", "10"]);
    w.try_send(w.snapshot.close_margin_account(alice.account)?).await?.refused(AccountNotEmpty);
    let close_position = w.snapshot.close_empty_position(alice.wallet, alice.account, ETH)?;
    w.try_send(close_position.clone()).await?.refused(AccountNotEmpty);

    fill(&mut w, ETH, bob.cross(), alice.isolated(), 10, 100).await?.passed();
    w.try_send(close_position.clone().swapped(keeper.wallet, bob.wallet)).await?.refused(Unauthorized);
    let position = w.snapshot.position_address(&alice.account, ETH)?;
    let owed = lamports(&mut w, keeper.wallet).await? + lamports(&mut w, position).await?;
    w.send(close_position).await?;
    assert_eq!((lamports(&mut w, keeper.wallet).await?, lamports(&mut w, position).await?), (owed, 0));

    w.send(w.snapshot.set_delegate(alice.wallet, alice.account, bob.wallet, i64::MAX)).await?;
    w.try_send(w.snapshot.close_margin_account(alice.account)?).await?.refused(AccountNotEmpty);
    w.send(w.snapshot.withdraw(alice.account, usd(100))?).await?;
    let reopen = w.snapshot.create_margin_account(alice.wallet, alice.wallet, 0);
    w.send(w.snapshot.close_margin_account(alice.account)?.then(reopen)?).await?;
    let reopened = w.snapshot.account(&alice.account)?;
    assert_eq!((reopened.delegate, reopened.opened_slot, reopened.log.sequence), (Pubkey::default(), 2, 1));
    audit(&mut w).await
}

#[tokio::test]
async fn a_sponsor_gets_back_the_rent_that_it_paid() -> Result<()> {
    let (mut w, _) = stage(|_| ()).await?;
    let (guest, sponsor) = (w.named("guest").await?, w.wallet("sponsor").await?);
    let lamports = async |w: &mut Stage, key| anyhow::Ok(w.account(key).await?.map_or(0, |account| account.lamports));
    let before = lamports(&mut w, sponsor).await?;
    w.send(w.snapshot.create_margin_account(guest.wallet, sponsor, 0)).await?;
    assert!(lamports(&mut w, sponsor).await? < before);
    w.chain.advance(1).await?;

    let close = w.snapshot.close_margin_account(guest.account)?;
    w.try_send(close.clone().without(sponsor)).await?.refused(MissingRentPayer);
    w.try_send(close.clone().swapped(sponsor, guest.wallet)).await?.refused(MissingRentPayer);
    w.send(close).await?;
    assert_eq!((lamports(&mut w, sponsor).await?, lamports(&mut w, guest.account).await?), (before, 0));
    Ok(())
}
