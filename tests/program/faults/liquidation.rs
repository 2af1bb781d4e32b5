use crate::support::*;

/// A long at ten times leverage is closed out in every way, just below maintenance and at the lowest price there is.
async fn closes_out_in_every_way(size: Decimal, price: i64) -> Result<()> {
    const RICH: i64 = 100_000_000_000;
    let part = |of: Decimal, part: Decimal| of.checked_mul(part).expect("in range");
    let falls = [(part(price.into(), dec("0.94")), &WAYS[..3]), (dec("0.001"), &WAYS[..])];
    for (fallen, way) in falls.into_iter().flat_map(|(fallen, ways)| ways.iter().map(move |way| (fallen, *way))) {
        let (mut w, [keeper, _, bob]) = stage(|_| ()).await?;
        w.deposit(keeper, RICH).await?.passed();
        w.deposit(bob, RICH).await?.passed();
        fund_pool(&mut w, ETH, RICH.unsigned_abs()).await?;
        w.set_price(ETH, price).await?.passed();
        let carol = w.trader("carol", part(size, (price / 10).into())).await?;
        fill(&mut w, ETH, carol.cross(), bob.cross(), size, price).await?.passed();

        w.set_price(ETH, fallen).await?.passed();
        close_out(&mut w, way, ETH, carol.cross(), None).await?.passed();
        assert_eq!((&*held(&w, carol.cross()), view(&w, carol).status), ("0", "healthy"), "{way:?} at {fallen}");
        audit(&mut w).await?;
    }
    Ok(())
}

#[tokio::test]
async fn liquidation_works_at_one_lot_and_in_deep_bankruptcy() -> Result<()> {
    closes_out_in_every_way(dec("0.001"), 100).await
}

#[tokio::test]
async fn liquidation_works_at_the_largest_size_and_in_deep_bankruptcy() -> Result<()> {
    let largest = Listing::perpetual("ETH", 1)?.spec.max_size()?;
    closes_out_in_every_way(Decimal::new(largest.0.into(), 3), 1_000_000).await
}

#[tokio::test]
async fn liquidation_works_with_sixteen_positions_and_the_target_cannot_block_it() -> Result<()> {
    let mut w = listed(|_| ()).await?;
    for id in 1..=16 {
        w.list(Listing::perpetual(&format!("PERP-{id}"), 100)?).await?;
    }
    let [keeper, _, bob] = cast(&mut w).await?;
    let carol = w.trader("carol", 170).await?;
    for market in 0..16 {
        fill(&mut w, market, carol.cross(), bob.cross(), 1, 100).await?.passed();
        fund_pool(&mut w, market, 100).await?;
    }
    fill(&mut w, 16, carol.cross(), keeper.cross(), 1, 100).await?.refused(TooManyPositions);
    for market in 0..16 {
        w.set_price(market, 80).await?.passed();
    }

    for (market, way) in (0..16).zip(WAYS.into_iter().cycle()) {
        // The plan is made first, and then the target does all that it still can.
        let plan = closing_out(&mut w, way, market, carol.cross(), None).await?;
        w.send(w.snapshot.cancel_all_orders(carol.wallet, carol.account)).await?;
        w.send(w.snapshot.set_delegate(carol.wallet, carol.account, keeper.wallet, i64::MAX)).await?;
        w.deposit(carol, dec("0.000001")).await?.passed();
        fill(&mut w, market, carol.cross(), bob.cross(), dec("0.001"), 80).await?.refused(BelowMaintenance);
        w.try_send(plan).await?.passed();
    }
    assert_eq!((view(&w, carol).cross.len(), view(&w, carol).value), (0, Decimal::ZERO));
    audit(&mut w).await
}

#[tokio::test]
async fn legs_cannot_be_cherry_picked() -> Result<()> {
    let cases = [([110, 60], [ETH, SECOND], "50"), ([80, 80], [ETH, SECOND], "100"), ([80, 80], [SECOND, ETH], "100")];
    for (prices, sequence, deficit) in cases {
        let (mut w, [_, alice, bob]) = two_markets().await?;
        for market in [ETH, SECOND] {
            fill(&mut w, market, alice.cross(), bob.cross(), 5, 100).await?.passed();
            fund_pool(&mut w, market, 500).await?;
        }
        w.set_price(ETH, prices[0]).await?.passed();
        w.set_price(SECOND, prices[1]).await?.passed();
        if prices[0] > prices[1] {
            close_out(&mut w, Way::WithOrders, SECOND, alice.cross(), None).await?.refused(NotMostProfitable);
        }
        for market in sequence {
            close_out(&mut w, Way::WithOrders, market, alice.cross(), None).await?.passed();
        }
        assert_eq!(atoms("1000").minus(w.snapshot.claims()?.insurance)?, atoms(deficit));
        assert_eq!(view(&w, alice).value, Decimal::ZERO);
        audit(&mut w).await?;
    }
    Ok(())
}

#[tokio::test]
async fn credit_never_exceeds_debit() -> Result<()> {
    let (mut w, [keeper, _, bob]) = stage(|_| ()).await?;
    let carol = w.trader("carol", 22).await?;
    w.set_price(ETH, 110).await?.passed();
    fill(&mut w, ETH, carol.cross(), bob.cross(), 2, 110).await?.passed();

    // The premium on 200 is 5, and she is worth 2.
    w.set_price(ETH, 100).await?.passed();
    close_out(&mut w, Way::Takeover, ETH, carol.cross(), None).await?.passed();
    assert_eq!([balance(&w, carol), balance(&w, keeper), pool(&w)], ["0", "10001.4", "0.6"]);
    audit(&mut w).await
}

#[tokio::test]
async fn the_reward_cannot_be_gamed_by_splitting() -> Result<()> {
    for way in [Way::WithOrders, Way::Takeover] {
        let (mut w, [_, _, bob]) = stage(|_| ()).await?;
        let (whole, split) = (w.trader("whole", dec("0.100007")).await?, w.trader("split", dec("0.100007")).await?);
        for trader in [whole, split] {
            fill(&mut w, ETH, trader.cross(), bob.cross(), dec("0.01"), 100).await?.passed();
        }
        w.set_price(ETH, dec("91.001")).await?.passed();

        let at_once = close_out(&mut w, way, ETH, whole.cross(), None).await?.passed().closed_out().to_other.get();
        let mut in_lots = 0;
        for _ in 0..10 {
            let one_lot = close_out(&mut w, way, ETH, split.cross(), Some(Lots(1))).await?.passed();
            in_lots += one_lot.closed_out().to_other.get();
        }
        assert!(0 < in_lots && in_lots <= at_once, "{way:?} paid {in_lots} in lots and {at_once} at once");
        audit(&mut w).await?;
    }
    Ok(())
}

#[tokio::test]
async fn insurance_cannot_be_farmed_past_its_daily_limit() -> Result<()> {
    let (mut w, [_, _, bob]) = stage(|params| params.insurance_draw_limit = atoms("20")).await?;
    fund_pool(&mut w, ETH, 100).await?;
    let mut victims = Vec::new();
    for name in ["carol", "dave", "erin"] {
        victims.push(levered_long(&mut w, name, 10, bob).await?);
    }
    w.set_price(ETH, 85).await?.passed();
    close_out(&mut w, Way::WithOrders, ETH, victims[0].cross(), None).await?.refused(InsuranceExhausted);
    close_out(&mut w, Way::Resolution, ETH, victims[0].cross(), None).await?.refused(InsuranceExhausted);

    // Each has a deficit of 50.
    let turns = [(0, "-20", "-30"), (DAY - 1, "0", "-50"), (1, "-20", "-30")];
    for (victim, (later, from_pool, from_bob)) in victims.into_iter().zip(turns) {
        wait(&mut w, later).await?;
        let done = close_out(&mut w, Way::Deleverage, ETH, victim.cross(), None).await?.passed();
        assert_eq!((done.closed_out().to_pool, done.closed_out().to_other), (atoms(from_pool), atoms(from_bob)));
    }
    assert_eq!(pool(&w), "60");
    audit(&mut w).await
}

#[tokio::test]
async fn a_loss_is_not_rounded_short() -> Result<()> {
    let (mut w, [_, _, bob]) = stage(|_| ()).await?;
    let carol = w.trader("carol", dec("0.030002")).await?;
    fill(&mut w, ETH, carol.cross(), bob.cross(), dec("0.003"), 100).await?.passed();
    w.set_price(ETH, dec("89.996")).await?.passed();
    assert_eq!(view(&w, carol).value, dec("-0.00001"));

    let mut collected = 0;
    for _ in 0..3 {
        let one_lot = close_out(&mut w, Way::Deleverage, ETH, carol.cross(), Some(Lots(1))).await?.passed();
        collected -= one_lot.closed_out().to_other.get();
    }
    assert_eq!((collected, view(&w, carol).value), (10, Decimal::ZERO));
    audit(&mut w).await
}
