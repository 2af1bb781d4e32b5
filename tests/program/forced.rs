//! Liquidation with orders, takeover, resolution and deleveraging.

use crate::support::*;
use ballast_client::engine::market::modes;

#[tokio::test]
async fn makers_take_a_failing_position_and_the_pool_vaporises_a_bankrupt_one() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.isolated(), bob.cross(), 10, 100).await?.passed();
    close_out(&mut w, Way::WithOrders, ETH, alice.isolated(), None).await?.refused(NotLiquidatable);
    w.set_price(ETH, 94).await?.passed();
    let bids = [order(&mut w, bob.cross(), ETH, Buy, 2, 93).await?, order(&mut w, bob.cross(), ETH, Buy, 3, 96).await?];
    liquidate(&mut w, alice.isolated(), Some(lots(2)), &bids).await?.refused(PriceWorseThanMark);
    liquidate(&mut w, alice.isolated(), None, &bids).await?.refused(InsufficientLiquidity);

    // Half of her 40, and the 4 that the makers pay above the mark.
    let half = liquidate(&mut w, alice.isolated(), Some(lots(5)), &bids).await?.passed();
    assert_eq!(half.closed_out().from_domains, atoms("20"));
    assert_eq!([balance(&w, keeper), pool(&w)], ["10012", "12"]);

    w.set_price(ETH, 87).await?.passed();
    close_out(&mut w, Way::WithOrders, ETH, alice.isolated(), None).await?.refused(InsuranceExhausted);
    fund_pool(&mut w, ETH, 3).await?;
    close_out(&mut w, Way::WithOrders, ETH, alice.isolated(), None).await?.passed();
    assert_eq!([held(&w, alice.isolated()), balance(&w, keeper), pool(&w)], ["0", "10012", "0"]);
    audit(&mut w).await
}

#[tokio::test]
async fn a_takeover_works_cross_and_isolated_whichever_side_the_liquidator_holds() -> Result<()> {
    for (target_isolated, liquidator_isolated) in [(false, false), (false, true), (true, false), (true, true)] {
        for (holds, ends) in [(0, "2"), (1, "3"), (-1, "1"), (-3, "-1")] {
            let (mut w, [keeper, _, bob]) = stage(|_| ()).await?;
            let carol = w.trader("carol", 20).await?;
            let target = DomainKey { account: carol.account, isolated: target_isolated };
            let liquidator = DomainKey { account: keeper.account, isolated: liquidator_isolated };
            fill(&mut w, ETH, target, bob.cross(), 2, 100).await?.passed();
            w.set_price(ETH, 94).await?.passed();
            match holds {
                0 => {}
                1.. => drop(fill(&mut w, ETH, liquidator, bob.cross(), holds, 94).await?.passed()),
                _ => drop(fill(&mut w, ETH, bob.cross(), liquidator, -holds, 94).await?.passed()),
            }

            // She is worth 8, and pays half the maintenance on 188.
            let taken = take_over(&mut w, liquidator, target, any_terms()).await?.passed();
            assert_eq!((taken.trades()[0].price, taken.closed_out().to_other), (px(94), atoms("3.29")));
            assert_eq!([held(&w, liquidator), balance(&w, carol), pool(&w)], [ends, "3.3", "1.41"]);
            audit(&mut w).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_liquidator_needs_its_role_and_margin_and_keeps_to_its_limits() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let carol = w.trader("carol", 100).await?;
    fill(&mut w, ETH, bob.cross(), carol.cross(), 10, 100).await?.passed();
    w.set_price(ETH, 115).await?.passed();
    let terms = TakeoverTerms { limit: px(115), max_bad_debt: atoms("50"), ..any_terms() };
    let (liquidator, target) = (keeper.cross(), carol.cross());

    take_over(&mut w, bob.cross(), target, terms).await?.refused(Unauthorized);
    let borrowed_role = w.snapshot.liquidate_position(keeper.wallet, bob.cross(), ETH, target, terms)?;
    w.try_send(borrowed_role.clone()).await?.refused(WrongSigner);
    w.try_send(borrowed_role.swapped(keeper.wallet, bob.wallet)).await?.refused(Unauthorized);
    take_over(&mut w, liquidator, target, TakeoverTerms { limit: px(116), ..terms }).await?.refused(PricesDoNotCross);
    let stingy = TakeoverTerms { max_bad_debt: atoms("49.999999"), ..terms };
    take_over(&mut w, liquidator, target, stingy).await?.refused(BadDebtAboveLimit);

    w.change(retuned(&w, ETH, |setup| setup.params.takeover_open_to_all = 1)?).await?;
    w.repost_prices().await?;
    take_over(&mut w, alice.cross(), target, terms).await?.refused(InsufficientMargin);
    w.deposit(alice, 65).await?.passed();
    take_over(&mut w, alice.cross(), target, terms).await?.passed();
    assert_eq!([held(&w, alice.cross()), balance(&w, alice), balance(&w, carol)], ["-10", "115", "0"]);
    audit(&mut w).await
}

#[tokio::test]
async fn eight_domains_and_four_makers_resolve_in_one_transaction() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let mut batch = Vec::new();
    // At 94, two shorts from 88 are worth 2.8 each, and six longs from 100 are worth 4 each.
    for number in 0..8 {
        let (short, price) = if number < 2 { (true, 88) } else { (false, 100) };
        w.set_price(ETH, price).await?.passed();
        let trader = w.trader(&format!("trader {number}"), Decimal::new(price.into(), 1)).await?;
        let domain = DomainKey { account: trader.account, isolated: number % 2 == 1 };
        let (buyer, seller) = if short { (bob.cross(), domain) } else { (domain, bob.cross()) };
        fill(&mut w, ETH, buyer, seller, 1, price).await?.passed();
        batch.push(domain);
    }
    w.set_price(ETH, 94).await?.passed();
    let mut bids = Vec::new();
    for price in ["94", "93.5", "93", "92.5"] {
        let maker = w.trader(&format!("maker at {price}"), 100).await?;
        bids.push(order(&mut w, maker.cross(), ETH, Buy, 1, dec(price)).await?);
    }
    let resolve =
        |w: &Stage, by: Trader, batch: &[_], bids: &[_]| w.snapshot.resolve_positions(by.wallet, ETH, batch, bids);
    w.try_send(resolve(&w, alice, &batch, &bids)?).await?.refused(Unauthorized);
    w.try_send(resolve(&w, keeper, &[bob.cross()], &bids)?).await?.refused(NotLiquidatable);
    w.try_send(resolve(&w, keeper, &batch, &bids[..3])?).await?.refused(InsufficientLiquidity);

    let premiums =
        |w: &Stage| w.snapshot.market_totals(ETH).map(|it| (it.state.mark_premium, it.state.funding_premium));
    let before = premiums(&w)?;
    batch.push(bob.cross());
    let resolved = w.send(resolve(&w, keeper, &batch, &bids)?).await?;
    let trades = resolved.trades();
    assert_eq!(trades.len(), 12);
    assert!(trades[..4].iter().all(|it| it.kind == TradeKind::LiquiditySourcing && it.taker_side == Sell));
    assert!(trades[4..].iter().all(|it| it.kind == TradeKind::SafetyProvision && it.price == Price(93_250)));
    assert_eq!((resolved.closed_out().from_domains, &*pool(&w)), (atoms("29.6"), "26.6"));
    assert_eq!((&*held(&w, bob.cross()), premiums(&w)?), ("-4", before));
    audit(&mut w).await
}

#[tokio::test]
async fn a_keeper_deleverages_at_once_by_rank_and_anyone_after_the_delay() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let (carol, dave) = (w.trader("carol", 40).await?, levered_long(&mut w, "dave", 1, bob).await?);
    fill(&mut w, ETH, carol.cross(), bob.cross(), 2, 100).await?.passed();
    fill(&mut w, ETH, carol.cross(), alice.cross(), 1, 100).await?.passed();
    fill(&mut w, ETH, carol.cross(), alice.isolated(), 1, 100).await?.passed();
    let deleverage = |w: &Stage, by: Trader, other, size| {
        w.snapshot.deleverage_position(by.wallet, ETH, carol.cross(), other, Some(lots(size)))
    };
    let flag = w.snapshot.flag_bankrupt(carol.cross(), ETH)?;
    w.set_price(ETH, 90).await?.passed();
    w.try_send(deleverage(&w, keeper, bob.cross(), 1)?).await?.refused(NotBankrupt);
    w.try_send(flag.clone()).await?.refused(NotBankrupt);

    w.set_price(ETH, 85).await?.passed();
    let ranking: Vec<_> = w.snapshot.deleverage_ranking(ETH, Sell)?.into_iter().map(|(domain, _)| domain).collect();
    assert_eq!(ranking, [alice.isolated(), alice.cross(), bob.cross()]);
    w.try_send(deleverage(&w, keeper, dave.cross(), 1)?).await?.refused(WrongSide);
    w.try_send(deleverage(&w, keeper, ranking[0], 2)?).await?.refused(SizeExceedsPosition);
    // With an empty pool, Alice closes at Carol's bankruptcy price of 90.
    w.send(deleverage(&w, keeper, ranking[0], 1)?).await?;
    assert_eq!(balance(&w, alice), "110");

    // A recovery clears the flag, and the delay starts again.
    w.try_send(deleverage(&w, bob, bob.cross(), 3)?).await?.refused(DeleverageTooEarly);
    w.send(flag.clone()).await?;
    wait(&mut w, 300).await?;
    for price in [100, 85] {
        w.set_price(ETH, price).await?.passed();
        w.send(flag.clone()).await?;
    }
    wait(&mut w, 299).await?;
    w.try_send(deleverage(&w, bob, bob.cross(), 3)?).await?.refused(DeleverageTooEarly);
    wait(&mut w, 1).await?;
    w.send(deleverage(&w, bob, bob.cross(), 3)?).await?;
    assert_eq!([held(&w, carol.cross()), balance(&w, bob)], ["0", "10030"]);
    audit(&mut w).await
}

#[tokio::test]
async fn a_market_allows_only_the_kinds_that_it_enables_and_always_deleveraging() -> Result<()> {
    for (mode, enabled) in [modes::WITH_ORDERS, modes::TAKEOVER, modes::RESOLUTION].into_iter().zip(WAYS) {
        let (mut w, [_, _, bob]) = stage(|params| params.liquidation_modes = mode).await?;
        let (carol, dave) = (levered_long(&mut w, "carol", 1, bob).await?, levered_long(&mut w, "dave", 1, bob).await?);
        fund_pool(&mut w, ETH, 100).await?;
        w.set_price(ETH, 85).await?.passed();
        for disabled in WAYS[..3].iter().filter(|way| **way != enabled) {
            close_out(&mut w, *disabled, ETH, carol.cross(), None).await?.refused(LiquidationModeDisabled);
        }
        close_out(&mut w, enabled, ETH, carol.cross(), None).await?.passed();
        close_out(&mut w, Way::Deleverage, ETH, dave.cross(), None).await?.passed();
        audit(&mut w).await?;
    }
    Ok(())
}
