//! Weighted collateral, the debt that it backs, and its sale.

use crate::support::*;

const SOL: u16 = 0;

/// Carol has no quote and 1 SOL, which counts for 80, and is long 2 ETH against Bob.
async fn backed_long() -> Result<(Stage, [Trader; 3], Trader)> {
    let mut w = listed(|_| ()).await?;
    list_asset(&mut w, "SOL").await?;
    let cast @ [_, _, bob] = cast(&mut w).await?;
    let carol = w.trader("carol", 0).await?;
    deposit_asset(&mut w, carol, SOL, TOKEN).await?.passed();
    fill(&mut w, ETH, carol.cross(), bob.cross(), 2, 100).await?.passed();
    Ok((w, cast, carol))
}

async fn buy_sol(w: &mut Stage, buyer: Trader, seller: Trader, limit: u64) -> Result<Receipt> {
    let plan =
        w.snapshot.sell_collateral(buyer.wallet, buyer.account, seller.account, SOL, u64::MAX, Price(usd(limit)))?;
    w.try_send(plan).await
}

#[tokio::test]
async fn an_account_holds_four_assets_within_their_caps() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    for name in ["SOL", "A", "B", "C", "D"] {
        list_asset(&mut w, name).await?;
    }
    let [_, alice, bob] = cast(&mut w).await?;
    for asset in 0..4 {
        deposit_asset(&mut w, alice, asset, TOKEN).await?.passed();
    }
    assert_eq!(view(&w, alice).value, 420.into());
    deposit_asset(&mut w, alice, 4, TOKEN).await?.refused(TooManyAssets);
    deposit_asset(&mut w, bob, SOL, 99 * TOKEN + 1).await?.refused(DepositCap);
    w.try_send(w.snapshot.withdraw_asset(alice.account, SOL, TOKEN + 1)?).await?.refused(InsufficientAsset);
    let (own, other) = (w.snapshot.asset(SOL)?.account.vault.address, w.snapshot.asset(1)?.account.vault.address);
    w.try_send(w.snapshot.withdraw_asset(alice.account, SOL, 1)?.swapped(own, other)).await?.refused(WrongVault);

    w.send(w.snapshot.withdraw_asset(alice.account, SOL, TOKEN)?).await?;
    deposit_asset(&mut w, alice, 4, TOKEN).await?.passed();
    audit(&mut w).await
}

#[tokio::test]
async fn an_asset_backs_positions_but_never_leaves_as_quote() -> Result<()> {
    let (mut w, [_, _, bob], carol) = backed_long().await?;
    w.try_send(w.snapshot.withdraw(carol.account, 1)?).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, carol.isolated(), bob.cross(), 1, 100).await?.refused(InsufficientMargin);

    // A quarter of it covers the 20 that the position requires.
    w.try_send(w.snapshot.withdraw_asset(carol.account, SOL, TOKEN * 3 / 4 + 1)?).await?.refused(InsufficientMargin);
    w.send(w.snapshot.withdraw_asset(carol.account, SOL, TOKEN * 3 / 4)?).await?;

    let plan = closing_out(&mut w, Way::Takeover, ETH, carol.cross(), None).await?;
    w.try_send(plan.clone().without(w.snapshot.asset(SOL)?.address)).await?.refused(MissingAsset);
    w.chain.advance(31).await?;
    w.set_price(ETH, 100).await?.passed();
    w.try_send(plan).await?.refused(StalePrice);
    audit(&mut w).await
}

#[tokio::test]
async fn anyone_buys_just_enough_of_an_asset_to_clear_a_debt() -> Result<()> {
    let (mut w, [keeper, alice, bob], carol) = backed_long().await?;
    buy_sol(&mut w, alice, carol, 95).await?.refused(NoDebt);
    w.set_price(ETH, 81).await?.passed();
    fill(&mut w, ETH, bob.cross(), carol.cross(), 2, 81).await?.passed();
    w.try_send(w.snapshot.withdraw_asset(carol.account, SOL, 1)?).await?.refused(InsufficientMargin);

    // Until her debt of 38 is cleared, the last of the quote that is owed is not in the vault.
    w.send(w.snapshot.withdraw(bob.account, usd(10_038))?).await?;
    w.send(w.snapshot.withdraw(keeper.account, usd(10_000))?).await?;
    w.try_send(w.snapshot.withdraw(alice.account, usd(100))?).await?.refused(VaultShort);

    buy_sol(&mut w, alice, carol, 94).await?.refused(PricesDoNotCross);
    buy_sol(&mut w, bob, carol, 95).await?.refused(InsufficientMargin);
    buy_sol(&mut w, alice, carol, 95).await?.passed();
    assert_eq!([view(&w, alice).assets["SOL"], view(&w, carol).assets["SOL"]], [dec("0.4"), dec("0.6")]);
    w.send(w.snapshot.withdraw(alice.account, usd(62))?).await?;
    w.send(w.snapshot.withdraw_asset(carol.account, SOL, TOKEN * 6 / 10)?).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn nobody_else_bears_a_loss_while_an_asset_remains() -> Result<()> {
    let (mut w, [keeper, _, _], carol) = backed_long().await?;
    fund_pool(&mut w, ETH, 100).await?;
    w.set_price(ETH, 50).await?.passed();
    for way in [Way::WithOrders, Way::Takeover, Way::Deleverage] {
        close_out(&mut w, way, ETH, carol.cross(), None).await?.refused(AssetsRemain);
    }
    close_out(&mut w, Way::Resolution, ETH, carol.cross(), None).await?.refused(NotLiquidatable);

    w.send(w.snapshot.flag_bankrupt(carol.cross(), ETH)?).await?;
    buy_sol(&mut w, keeper, carol, 95).await?.passed();
    deposit_asset(&mut w, carol, SOL, 1).await?.refused(FlaggedBankrupt);
    close_out(&mut w, Way::WithOrders, ETH, carol.cross(), None).await?.passed();
    assert_eq!(pool(&w), "95");
    audit(&mut w).await
}

#[tokio::test]
async fn the_pool_absorbs_a_debt_that_outlives_its_assets() -> Result<()> {
    let (mut w, [keeper, _, bob], carol) = backed_long().await?;
    w.set_price(ETH, 80).await?.passed();
    fill(&mut w, ETH, bob.cross(), carol.cross(), 2, 80).await?.passed();
    w.set_asset_price(SOL, 20).await?.passed();
    let absorb = w.snapshot.absorb_bad_debt(carol.account)?;
    w.try_send(absorb.clone()).await?.refused(AssetsRemain);
    buy_sol(&mut w, keeper, carol, 19).await?.passed();
    w.try_send(absorb.clone()).await?.refused(InsuranceExhausted);

    fund_pool(&mut w, ETH, 100).await?;
    w.send(absorb.clone()).await?;
    w.try_send(absorb).await?.refused(NoDebt);
    assert_eq!((&*pool(&w), view(&w, carol).value), ("79", Decimal::ZERO));
    audit(&mut w).await
}
