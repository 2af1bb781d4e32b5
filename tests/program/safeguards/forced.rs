use super::{guarded_stage, SOL};
use crate::support::*;

#[tokio::test]
async fn a_protective_order_outlives_a_partial_liquidation_but_not_a_cancel() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = guarded_stage(|it| it.liquidation_penalty = Rate::percent(1)).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 10, 100).await?.passed();
    let plain = w.ticket(alice, ETH, Sell, 10, 90).await?.with(flags::REDUCE_ONLY);
    let first = w.ticket(alice, ETH, Sell, 10, 90).await?.with(flags::PROTECTIVE);
    let second = w.ticket(alice, ETH, Sell, 10, 90).await?.with(flags::PROTECTIVE);
    w.set_price(ETH, 94).await?.passed();

    // A bid may lie 1% below the mark. She loses 30.5 / (7.05 − 0.94), and the slippage is all that she pays.
    let too_low = order(&mut w, bob.cross(), ETH, Buy, 10, dec("93.059")).await?;
    liquidate(&mut w, alice.cross(), None, &[too_low]).await?.refused(PriceWorseThanMark);
    let lowest = order(&mut w, bob.cross(), ETH, Buy, 10, dec("93.06")).await?;
    let liquidated = liquidate(&mut w, alice.cross(), None, &[lowest]).await?.passed();
    assert_eq!((&*held(&w, alice.cross()), liquidated.closed_out().from_domains), ("5.008", atoms("4.69248")));

    let sell = async |w: &mut Stage, stop| {
        let bid = w.ticket(bob, ETH, Buy, 1, 94).await?;
        w.trade(keeper, stop, &[bid]).await
    };
    sell(&mut w, plain).await?.refused(OrderCancelled);
    sell(&mut w, first).await?.passed();
    w.send(w.snapshot.cancel_order(alice.wallet, alice.account, first.order.nonce)).await?;
    sell(&mut w, first).await?.refused(OrderCancelled);
    w.send(w.snapshot.cancel_all_orders(alice.wallet, alice.account)).await?;
    sell(&mut w, second).await?.refused(OrderCancelled);
    let growing = w.ticket(bob, ETH, Sell, 1, 94).await?.with(flags::PROTECTIVE);
    w.trade(keeper, growing, &[]).await?.refused(ReduceOnly);
    audit(&mut w).await
}

#[tokio::test]
async fn without_the_keepers_role_deleveraging_takes_only_profit() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|_| ()).await?;
    let (carol, foreign) = (levered_long(&mut w, "carol", 2, bob).await?, other_exchange(&mut w).await?);
    w.grant("bob", roles::LIQUIDATOR).await?;
    w.set_price(ETH, 85).await?.passed();
    fill(&mut w, ETH, keeper.cross(), alice.cross(), 1, 85).await?.passed();
    w.send(w.snapshot.flag_bankrupt(carol.cross(), ETH)?).await?;
    wait(&mut w, 300).await?;

    // Each of Carol's two costs 5. Bob has gained 15 on it, and Alice, who sold after the fall, nothing.
    let against = |w: &Stage, by: Trader, other: Trader| {
        w.snapshot.deleverage_position(by.wallet, ETH, carol.cross(), other.cross(), Some(lots(1)))
    };
    w.try_send(against(&w, bob, alice)?).await?.refused(LossExceedsProfit);
    let (by_keeper, role) = (against(&w, keeper, alice)?, w.snapshot.addresses.role(&keeper.wallet));
    w.try_send(by_keeper.clone().swapped(keeper.wallet, bob.wallet)).await?.refused(LossExceedsProfit);
    w.try_send(by_keeper.clone().swapped(role, program::ID)).await?.refused(LossExceedsProfit);
    w.try_send(by_keeper.clone().swapped(role, foreign.addresses.role(&keeper.wallet))).await?.refused(WrongExchange);
    assert_eq!(w.send(against(&w, alice, bob)?).await?.closed_out().to_other, atoms("-5"));
    assert_eq!(w.send(by_keeper).await?.closed_out().to_other, atoms("-5"));
    audit(&mut w).await
}

#[tokio::test]
async fn a_stale_speck_must_be_shown_but_stops_no_liquidation() -> Result<()> {
    let (mut w, [_, _, bob]) = guarded_stage(|_| ()).await?;
    let carol = levered_long(&mut w, "carol", 1, bob).await?;
    deposit_asset(&mut w, carol, SOL, 1000).await?.passed();
    w.chain.advance(31).await?;
    w.set_price(ETH, 85).await?.passed();
    let plan = closing_out(&mut w, Way::Takeover, ETH, carol.cross(), None).await?;
    w.try_send(plan.clone().without(w.snapshot.asset(SOL)?.address)).await?.refused(MissingAsset);

    // The speck counts for 0.00008 of her deficit of 5.
    assert_eq!(w.send(plan).await?.closed_out().to_other, atoms("-4.99992"));
    audit(&mut w).await
}
