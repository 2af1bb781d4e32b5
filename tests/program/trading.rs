//! Matching and closing with orders, and what their events say.

use crate::support::*;
use ballast_client::{engine::Standing, program::events::EventLog};

#[tokio::test]
async fn a_taker_sweeps_the_makers_that_can_fill_and_events_tell_of_each() -> Result<()> {
    let fees_of = |it: &mut MarketParams| {
        (it.taker_fee, it.maker_fee, it.relayer_share) = (Rate(2_000_000), Rate(-1_000_000), Rate::percent(25))
    };
    let (mut w, [keeper, alice, bob]) = stage(fees_of).await?;
    let penniless = w.trader("penniless", 0).await?;
    let mut expired = w.ticket(bob, ETH, Sell, 1, 99).await?;
    expired.order.expiry = 1;
    let makers = [
        expired,
        w.ticket(bob, ETH, Sell, 1, 100).await?,
        w.ticket(penniless, ETH, Sell, 1, 100).await?,
        w.ticket(alice, ETH, Sell, 1, 100).await?,
        w.ticket(keeper, ETH, Sell, 1, 100).await?.with(flags::REDUCE_ONLY),
        w.ticket(bob, ETH, Sell, 9, 104).await?.with(flags::ISOLATED),
        w.ticket(bob, ETH, Sell, 1, 105).await?,
    ];
    let taker = w.ticket(alice, ETH, Buy, 4, 105).await?;
    let filled = w.trade(keeper, taker, &makers).await?.passed();

    assert_eq!(filled.skips(), [OrderExpired, InsufficientMargin, SelfTrade, ReduceOnly]);
    let fills: Vec<_> = filled.trades().iter().map(|it| (it.size, it.price, it.taker.fee, it.maker.fee)).collect();
    assert_eq!(
        fills,
        [(lots(1), px(100), atoms("0.2"), atoms("-0.1")), (lots(3), px(104), atoms("0.624"), atoms("-0.312"))]
    );
    let last = filled.trades()[1];
    assert_eq!((last.kind, last.taker_side, last.maker.isolated), (TradeKind::Match, Buy, true));
    let (cost, margin) = (atoms("412"), Atoms::ZERO);
    assert_eq!(last.taker.standing, Standing { size: 4000, cost, balance: atoms("99.176"), margin });
    assert_eq!((last.maker.standing.size, last.maker.standing.margin), (-3000, atoms("31.2")));
    assert_eq!(view(&w, alice).cross["ETH"].entry, 103.into());
    assert_eq!([balance(&w, keeper), fees(&w)], ["10000.103", "0.309"]);
    audit(&mut w).await
}

#[tokio::test]
async fn an_owner_closes_with_orders_in_full_or_not_at_all() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|params| params.taker_fee = Rate(1_000_000)).await?;
    fill(&mut w, ETH, bob.cross(), alice.isolated(), 4, 100).await?.passed();
    let asks =
        [order(&mut w, keeper.cross(), ETH, Sell, 1, 98).await?, order(&mut w, bob.cross(), ETH, Sell, 3, 99).await?];
    let close = |w: &Stage, domain, close, asks: &[_]| {
        w.snapshot.close_position_with_orders(alice.wallet, keeper.account, ETH, domain, close, asks)
    };
    let (all, short) = (Close { size: None, limit: px(99), max_fee: Rate(1_000_000) }, alice.isolated());

    w.try_send(close(&w, alice.cross(), all, &asks)?).await?.refused(NoPosition);
    w.try_send(close(&w, short, all, &asks[..1])?).await?.refused(InsufficientLiquidity);
    w.try_send(close(&w, short, Close { size: Some(lots(5)), ..all }, &asks)?).await?.refused(SizeExceedsPosition);
    w.try_send(close(&w, short, Close { limit: px(98), ..all }, &asks)?).await?.refused(PricesDoNotCross);
    w.try_send(close(&w, short, Close { max_fee: Rate::ZERO, ..all }, &asks)?).await?.refused(FeeAboveLimit);

    let closed = w.send(close(&w, short, all, &asks)?).await?;
    assert!(closed.trades().iter().all(|trade| trade.kind == TradeKind::Close && trade.taker.order_hash == [0; 32]));
    assert_eq!([held(&w, short), balance(&w, alice)], ["0", "104.605"]);
    audit(&mut w).await
}

#[tokio::test]
async fn each_status_allows_less_than_the_one_before() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 10, 100).await?.passed();
    w.set_price(ETH, 97).await?.passed();
    assert_eq!(view(&w, alice).status, "margin_call");
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 97).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), alice.cross(), 20, 97).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), alice.cross(), 1, 97).await?.passed();

    for (price, status) in [(92, "below_maintenance"), (80, "bankrupt")] {
        w.set_price(ETH, price).await?.passed();
        w.deposit(alice, 1).await?.passed();
        assert_eq!(view(&w, alice).status, status);
        fill(&mut w, ETH, bob.cross(), alice.cross(), 9, price).await?.refused(BelowMaintenance);
    }
    audit(&mut w).await
}

#[tokio::test]
async fn paper_profit_neither_leaves_nor_pays_a_realised_loss() -> Result<()> {
    let (mut w, [_, alice, bob]) = two_markets().await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 4, 100).await?.passed();
    fill(&mut w, SECOND, alice.cross(), bob.cross(), 5, 100).await?.passed();
    w.set_price(ETH, 50).await?.passed();
    w.set_price(SECOND, 200).await?.passed();
    assert_eq!((view(&w, alice).value, view(&w, alice).withdrawable), (400.into(), 0.into()));
    w.try_send(w.snapshot.withdraw(alice.account, 1)?).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, bob.cross(), alice.cross(), 4, 50).await?.refused(LossExceedsBalance);

    fill(&mut w, SECOND, bob.cross(), alice.cross(), 5, 200).await?.passed();
    fill(&mut w, ETH, bob.cross(), alice.cross(), 4, 50).await?.passed();
    w.send(w.snapshot.withdraw(alice.account, usd(400))?).await?;
    audit(&mut w).await
}

#[tokio::test]
async fn a_capped_or_reduce_only_market_still_lets_traders_leave() -> Result<()> {
    let (mut w, [keeper, alice, bob]) = stage(|params| params.max_open_interest = lots(3)).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 3, 100).await?.passed();
    fill(&mut w, ETH, alice.cross(), bob.cross(), dec("0.001"), 100).await?.refused(OpenInterestCap);

    w.send(w.snapshot.set_reduce_only(w.guardian, ETH, true)?).await?;
    fill(&mut w, ETH, bob.cross(), alice.cross(), 2, 100).await?.passed();
    fill(&mut w, ETH, bob.cross(), alice.cross(), 3, 100).await?.refused(MarketReduceOnly);
    // A maker with no position takes hers over, which leaves open interest as it is.
    fill(&mut w, ETH, keeper.cross(), alice.cross(), 1, 100).await?.passed();
    w.send(w.snapshot.set_reduce_only(w.admin, ETH, false)?).await?;
    fill(&mut w, ETH, bob.cross(), alice.cross(), 3, 100).await?.passed();
    assert_eq!(held(&w, alice.cross()), "-3");
    audit(&mut w).await
}

#[tokio::test]
async fn the_sequence_and_running_hash_show_any_gap_or_forgery() -> Result<()> {
    let (mut w, [_, alice, bob]) = stage(|_| ()).await?;
    fill(&mut w, ETH, alice.cross(), bob.cross(), 1, 100).await?.passed();
    fill(&mut w, ETH, alice.cross(), bob.cross(), 100, 100).await?.refused(InsufficientMargin);
    fill(&mut w, ETH, alice.cross(), bob.cross(), 2, 100).await?.passed();

    let market = w.snapshot.market(ETH)?.address;
    let events: Vec<_> = w.chain.events.iter().filter(|event| *event.source() == market).collect();
    let after = |event: &Event| EventLog { sequence: event.stamp().sequence, running_hash: event.stamp().running_hash };
    let [price, first, second @ Event::TradeExecuted(trade)] = events[..] else { panic!("{events:?}") };
    assert!(price.follows(&EventLog::default()) && first.follows(&after(price)) && second.follows(&after(first)));
    assert_eq!(w.snapshot.market_totals(ETH)?.log, after(second));

    assert!(!second.follows(&after(price)));
    let forged = Event::TradeExecuted(program::events::TradeExecuted { size: lots(3), ..trade.clone() });
    assert!(!forged.follows(&after(first)));
    Ok(())
}
