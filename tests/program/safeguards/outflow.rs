use super::SOL;
use crate::support::*;
use ballast_client::addresses::wallet_tokens;

/// Each vault may pay out a tenth. The quote vault holds 20,100, and no floor has been raised yet.
async fn limited() -> Result<(Stage, [Trader; 3])> {
    let mut w = listed(|params| params.taker_fee = Rate::percent(1)).await?;
    for name in ["SOL", "GOLD"] {
        list_asset(&mut w, name).await?;
    }
    w.change(Change::SetOutflowLimit { share: Rate::percent(10) }).await?;
    let cast = cast(&mut w).await?;
    Ok((w, cast))
}

async fn raise(w: &mut Stage, asset: Option<u16>, at_most: u64) -> Result<Receipt> {
    w.send(w.snapshot.raise_outflow_floor(keypair("keeper").pubkey(), asset, at_most)?).await
}

/// Checks that the quote vault pays `allowance`, and not an atom more.
async fn use_up(w: &mut Stage, trader: Trader, allowance: u64) -> Result<()> {
    w.try_send(w.snapshot.withdraw(trader.account, allowance + 1)?).await?.refused(OutflowLimit);
    w.send(w.snapshot.withdraw(trader.account, allowance)?).await.map(drop)
}

#[tokio::test]
async fn every_way_out_of_the_quote_vault_obeys_the_limit() -> Result<()> {
    let (mut w, [keeper, _, bob]) = limited().await?;
    let (leaving, absent) = (staker(&mut w, "leaving", 450).await?, staker(&mut w, "absent", 1050).await?);
    fill(&mut w, ETH, keeper.cross(), bob.cross(), 20, 100).await?.passed();
    w.send(w.snapshot.request_unstake(leaving, ETH, None)?.then(w.snapshot.sweep_fees(ETH)?)?).await?;
    w.change(Change::WindDownMarket { market: ETH }).await?;
    wait(&mut w, 7 * DAY).await?;

    // A tenth of 21,600 may leave at once, and 0.6 more each second.
    raise(&mut w, None, u64::MAX).await?;
    use_up(&mut w, bob, usd(2160)).await?;
    let ways_out = [
        w.snapshot.withdraw(keeper.account, 1)?,
        w.snapshot.withdraw_fees(ETH, 1)?,
        w.snapshot.unstake(leaving, ETH)?,
        w.snapshot.unstake_up_to(leaving, ETH, 1)?,
        w.snapshot.pay_out_stake(keeper.wallet, absent, ETH)?,
    ];
    for plan in ways_out {
        w.try_send(plan).await?.refused(OutflowLimit);
    }

    w.chain.advance(10).await?;
    w.try_send(w.snapshot.withdraw_fees(ETH, usd(6) + 1)?).await?.refused(OutflowLimit);
    w.send(w.snapshot.withdraw_fees(ETH, usd(6))?).await?;
    w.chain.advance(100).await?;
    w.try_send(w.snapshot.unstake_up_to(leaving, ETH, usd(60) + 1)?).await?.refused(OutflowLimit);
    w.send(w.snapshot.unstake_up_to(leaving, ETH, usd(60))?).await?;
    w.chain.advance(100).await?;
    w.send(w.snapshot.pay_out_stake(keeper.wallet, absent, ETH)?).await?;
    assert_eq!([in_wallet(&mut w, leaving).await?, in_wallet(&mut w, absent).await?], [usd(60); 2]);

    // The rest follows with time alone. Leaving in parts rounds against the staker.
    w.chain.advance(HOUR).await?;
    w.send(w.snapshot.unstake(leaving, ETH)?).await?;
    w.send(w.snapshot.pay_out_stake(keeper.wallet, absent, ETH)?).await?;
    assert!((usd(450) - 2..=usd(450)).contains(&in_wallet(&mut w, leaving).await?) && w.snapshot.stakes.is_empty());
    audit(&mut w).await
}

#[tokio::test]
async fn each_asset_vault_has_a_floor_of_its_own() -> Result<()> {
    const GOLD: u16 = 1;
    let (mut w, [_, alice, bob]) = limited().await?;
    for asset in [SOL, GOLD] {
        deposit_asset(&mut w, alice, asset, 50 * TOKEN).await?.passed();
        let raised = raise(&mut w, Some(asset), u64::MAX).await?;
        assert!(
            matches!(&raised.events[..], [Event::OutflowFloorRaised(it)] if (it.asset, it.level) == (Some(asset), 45 * TOKEN))
        );
    }
    raise(&mut w, None, u64::MAX).await?;
    for (asset, seconds, allowance) in [(SOL, 0, 5 * TOKEN), (GOLD, 0, 5 * TOKEN), (SOL, HOUR / 5, TOKEN)] {
        w.chain.advance(seconds).await?;
        w.try_send(w.snapshot.withdraw_asset(alice.account, asset, allowance + 1)?).await?.refused(OutflowLimit);
        w.send(w.snapshot.withdraw_asset(alice.account, asset, allowance)?).await?;
    }
    use_up(&mut w, bob, usd(2010 + 402)).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn only_a_keeper_raises_a_floor_and_only_from_the_vaults_own_balance() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = limited().await?;
    let foreign = other_exchange(&mut w).await?;
    w.grant("bob", roles::LIQUIDATOR).await?;
    for signer in [alice.wallet, bob.wallet, w.guardian, w.admin] {
        w.try_send(w.snapshot.raise_outflow_floor(signer, None, u64::MAX)?).await?.refused(Unauthorized);
    }
    let [quote, sol] = [None, Some(SOL)].map(|asset| w.snapshot.raise_outflow_floor(keeper.wallet, asset, u64::MAX));
    let (quote, sol, role) = (quote?, sol?, w.snapshot.addresses.role(&keeper.wallet));
    w.try_send(quote.clone().swapped(keeper.wallet, alice.wallet)).await?.refused(Unauthorized);
    w.try_send(quote.clone().swapped(role, foreign.addresses.role(&keeper.wallet))).await?.refused(WrongExchange);
    w.try_send(quote.clone().swapped(role, keeper.account)).await?.refused(WrongAccountType);

    // A richer account in the vault's place would lift the floor above all that the vault holds.
    let (vault, asset) = (w.snapshot.exchange.quote, w.snapshot.asset(SOL)?.clone());
    for other in [wallet_tokens(&bob.wallet, &vault), foreign.exchange.quote.address, asset.account.vault.address] {
        w.try_send(quote.clone().swapped(vault.address, other)).await?.refused(WrongVault);
    }
    w.try_send(sol.clone().swapped(asset.account.vault.address, vault.address)).await?.refused(WrongVault);
    let theirs = foreign.asset(SOL)?;
    let theirs = sol
        .clone()
        .swapped(asset.address, theirs.address)
        .swapped(asset.account.vault.address, theirs.account.vault.address);
    w.try_send(theirs).await?.refused(WrongExchange);
    w.try_send(sol.swapped(asset.address, w.snapshot.addresses.exchange)).await?.refused(DuplicateAccount);

    // Nor can a keeper lower it.
    w.send(quote).await?;
    assert_eq!(raise(&mut w, None, 0).await?.events, []);
    use_up(&mut w, bob, usd(2010)).await?;
    assert_eq!(raise(&mut w, None, u64::MAX).await?.events, []);
    w.try_send(w.snapshot.withdraw(bob.account, 1)?).await?.refused(OutflowLimit);
    audit(&mut w).await
}

#[tokio::test]
async fn a_deposit_that_leaves_again_uses_nobodys_allowance() -> Result<()> {
    let (mut w, [_, _, bob]) = limited().await?;
    let seen = w.vault_balance().await?;
    let whale = w.trader("whale", 1_000_000).await?;
    raise(&mut w, None, seen).await?;
    w.send(w.snapshot.withdraw(whale.account, usd(1_000_000))?).await?;
    use_up(&mut w, bob, usd(2010)).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn a_floor_does_not_outlive_its_limit() -> Result<()> {
    for share in [Rate::ZERO, Rate(1)] {
        let (mut w, [_, _, bob]) = limited().await?;
        raise(&mut w, None, u64::MAX).await?;
        w.change(Change::SetOutflowLimit { share }).await?;
        w.send(w.snapshot.withdraw(bob.account, usd(9000))?).await?;
        assert_eq!(raise(&mut w, None, u64::MAX).await?.events.is_empty(), share == Rate::ZERO);
    }
    Ok(())
}
