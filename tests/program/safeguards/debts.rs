use super::{guarded_stage, SOL};
use crate::support::*;
use ballast_client::addresses::wallet_tokens;

/// Carol holds 1 SOL, which has fallen to 20, and no position. She owes 40 from `market`.
async fn debtor(w: &mut Stage, market: u16, bob: Trader) -> Result<Trader> {
    let carol = w.trader("carol", 0).await?;
    deposit_asset(w, carol, SOL, TOKEN).await?.passed();
    fill(w, market, carol.cross(), bob.cross(), 2, 100).await?.passed();
    fill(w, market, bob.cross(), carol.cross(), 2, 80).await?.passed();
    w.set_asset_price(SOL, 20).await?.passed();
    Ok(carol)
}

fn buying(w: &Stage, buyer: Trader, seller: Trader, most: u64, limit: u64) -> Result<Plan> {
    Ok(w.snapshot.sell_collateral(buyer.wallet, buyer.account, seller.account, SOL, most, Price(limit))?)
}

#[tokio::test]
async fn a_closed_markets_debt_falls_to_its_heir_and_to_no_other_pool() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    let (origin, heir) =
        (w.list(Listing::perpetual("BTC", 100)?).await?, w.list(Listing::perpetual("XRP", 100)?).await?);
    list_asset(&mut w, "SOL").await?;
    let [keeper, _, bob] = cast(&mut w).await?;
    let (carol, foreign) = (debtor(&mut w, origin, bob).await?, other_exchange(&mut w).await?);
    w.send(buying(&w, keeper, carol, TOKEN, usd(19))?).await?;
    for market in [ETH, heir] {
        fund_pool(&mut w, market, 100).await?;
    }
    let charged_to = |w: &Stage, market: u16| -> Result<Plan> {
        let (from, to) = (w.snapshot.insurer_of(origin)?, w.snapshot.market(market)?);
        let plan = w.snapshot.absorb_bad_debt(carol.account)?.swapped(from.address, to.address);
        Ok(plan.swapped(from.totals_address, to.totals_address).swapped(from.pool_address, to.pool_address))
    };
    let closed = w.snapshot.market(origin)?.address;
    w.try_send(charged_to(&w, heir)?.ending_with(closed)).await?.refused(WrongMarket);

    w.change(Change::WindDownMarket { market: origin }).await?;
    w.change(Change::CloseMarket { market: origin, heir }).await?;
    w.try_send(charged_to(&w, ETH)?).await?.refused(WrongMarket);
    let absorb = w.snapshot.absorb_bad_debt(carol.account)?;
    w.try_send(absorb.clone().without(closed)).await?.refused(WrongMarket);
    for empty in [w.snapshot.addresses.market(9), foreign.addresses.market(origin)] {
        w.try_send(absorb.clone().swapped(closed, empty)).await?.refused(WrongMarket);
    }

    // Lamports at its address do not reopen a market.
    tamper(&mut w, closed, |account| account.lamports = 1_000_000_000).await?;
    w.send(absorb).await?;
    assert_eq!((w.snapshot.market_view(heir)?.insurance, &*pool(&w)), (79.into(), "100"));
    audit(&mut w).await
}

#[tokio::test]
async fn an_heir_does_not_pay_for_an_open_market_whose_number_is_256_away() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    list_asset(&mut w, "SOL").await?;
    let heir = w.list(Listing::perpetual("BTC", 100)?).await?;
    let (exchange, count) =
        (w.snapshot.addresses.exchange, std::mem::offset_of!(program::state::Exchange, market_count));
    tamper(&mut w, exchange, |account| account.data[8 + count..][..2].copy_from_slice(&256u16.to_le_bytes())).await?;
    w.refresh(&[exchange]).await?;
    let twin = w.list(Listing::perpetual("TWIN", 100)?).await?;
    let [keeper, _, bob] = cast(&mut w).await?;
    let carol = debtor(&mut w, ETH, bob).await?;
    w.send(buying(&w, keeper, carol, TOKEN, usd(19))?).await?;
    fund_pool(&mut w, heir, 100).await?;
    w.change(Change::WindDownMarket { market: twin }).await?;
    w.change(Change::CloseMarket { market: twin, heir }).await?;

    let (eth, btc) = (w.snapshot.market(ETH)?.clone(), w.snapshot.market(heir)?.clone());
    let plan = w.snapshot.absorb_bad_debt(carol.account)?.swapped(eth.address, btc.address);
    let plan = plan.swapped(eth.totals_address, btc.totals_address).swapped(eth.pool_address, btc.pool_address);
    for shown in [eth.address, w.snapshot.addresses.market(twin)] {
        w.try_send(plan.clone().ending_with(shown)).await?.refused(WrongMarket);
    }
    audit(&mut w).await
}

#[tokio::test]
async fn a_pool_pays_past_a_speck_of_an_asset_only_if_it_is_shown() -> Result<()> {
    let (mut w, [keeper, _, bob]) = guarded_stage(|_| ()).await?;
    let (carol, foreign) = (debtor(&mut w, ETH, bob).await?, other_exchange(&mut w).await?);
    fund_pool(&mut w, ETH, 100).await?;
    w.send(buying(&w, keeper, carol, TOKEN * 99 / 100, usd(19))?).await?;
    w.chain.advance(DAY).await?;
    let (absorb, asset) = (w.snapshot.absorb_bad_debt(carol.account)?, w.snapshot.asset(SOL)?.address);
    w.try_send(absorb.clone().without(asset)).await?.refused(AssetsRemain);
    w.try_send(absorb.clone().swapped(asset, foreign.asset(SOL)?.address)).await?.refused(WrongExchange);

    // She owes 40 − 18.81, and her last 0.01 SOL still backs 0.16 of that.
    w.send(absorb).await?;
    assert_eq!((&*pool(&w), view(&w, carol).pending_funding), ("78.97", dec("0.16")));
    audit(&mut w).await
}

#[tokio::test]
async fn only_the_quote_vault_shows_that_a_saver_cannot_be_paid() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = guarded_stage(|_| ()).await?;
    let (carol, dave) = (w.trader("carol", 0).await?, w.trader("dave", 13).await?);
    deposit_asset(&mut w, carol, SOL, 2 * TOKEN).await?.passed();
    fill(&mut w, ETH, carol.cross(), bob.cross(), 2, 100).await?.passed();
    w.set_price(ETH, 62).await?.passed();
    fill(&mut w, ETH, bob.cross(), dave.cross(), 2, 62).await?.passed();

    // While the vault can pay Alice, neither it nor an empty token account in its place forces a sale.
    let (vault, sale) = (w.snapshot.exchange.quote, buying(&w, alice, carol, u64::MAX, usd(95))?);
    let foreign = other_exchange(&mut w).await?;
    let empty = [wallet_tokens(&alice.wallet, &vault), foreign.asset(SOL)?.account.vault.address];
    for shown in empty.into_iter().chain([vault.address]) {
        w.try_send(sale.clone().ending_with(shown)).await?.refused(NoDebt);
    }

    // Bob takes out the 76 that Carol has lost and not paid.
    w.send(w.snapshot.withdraw(bob.account, usd(10_076))?).await?;
    w.send(w.snapshot.withdraw(keeper.account, usd(10_000))?).await?;
    w.try_send(w.snapshot.withdraw(alice.account, usd(100))?).await?.refused(VaultShort);
    w.try_send(sale.clone()).await?.refused(NoDebt);
    w.send(sale.ending_with(vault.address)).await?;
    assert_eq!((view(&w, alice).assets["SOL"], &*balance(&w, carol)), (dec("0.8"), "76"));
    w.send(w.snapshot.withdraw(alice.account, usd(24))?).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn an_auction_does_not_run_while_liquidations_are_paused() -> Result<()> {
    let (mut w, [keeper, _, bob]) = guarded_stage(|_| ()).await?;
    let (carol, penniless) = (debtor(&mut w, ETH, bob).await?, w.trader("penniless", 0).await?);
    w.send(w.snapshot.flag_bankrupt(carol.cross(), ETH)?).await?;
    w.send(w.snapshot.set_pause(w.guardian, pauses::LIQUIDATIONS)).await?;
    w.chain.advance(DAY).await?;
    w.send(w.snapshot.set_pause(w.admin, pauses::NONE)).await?;

    // A minute after the reopening, the price starts to fall from 19, with no oracle.
    let for_nothing = buying(&w, penniless, carol, u64::MAX, 0)?;
    w.try_send(for_nothing.clone()).await?.refused(StalePrice);
    w.chain.advance(60 + 300).await?;
    w.send(buying(&w, keeper, carol, TOKEN / 2, usd(19))?).await?;
    assert_eq!(balance(&w, keeper), "9995.25");
    w.chain.advance(299).await?;
    w.try_send(for_nothing.clone()).await?.refused(PricesDoNotCross);
    w.chain.advance(1).await?;
    w.send(for_nothing).await?;
    assert_eq!(view(&w, penniless).assets["SOL"], dec("0.5"));
    audit(&mut w).await
}

#[tokio::test]
async fn the_guardian_stops_an_assets_deposits_and_only_the_authority_allows_them() -> Result<()> {
    let (mut w, [keeper, alice, _]) = guarded_stage(|_| ()).await?;
    let foreign = other_exchange(&mut w).await?;
    deposit_asset(&mut w, alice, SOL, TOKEN).await?.passed();
    let (guardian, stop) = (w.guardian, |w: &Stage, signer, on| w.snapshot.stop_asset_deposits(signer, SOL, on));
    w.try_send(stop(&w, keeper.wallet, true)?).await?.refused(Unauthorized);
    let theirs = stop(&w, guardian, true)?.swapped(w.snapshot.asset(SOL)?.address, foreign.asset(SOL)?.address);
    w.try_send(theirs).await?.refused(WrongExchange);

    w.send(stop(&w, guardian, true)?).await?;
    deposit_asset(&mut w, alice, SOL, 1).await?.refused(DepositsStopped);
    w.send(w.snapshot.withdraw_asset(alice.account, SOL, TOKEN / 2)?).await?;
    assert_eq!(view(&w, alice).value, 140.into());
    w.try_send(stop(&w, guardian, false)?).await?.refused(Unauthorized);
    w.send(stop(&w, w.admin, false)?).await?;
    deposit_asset(&mut w, alice, SOL, 1).await?.passed();
    audit(&mut w).await
}
